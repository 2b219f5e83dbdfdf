import pytest

from ncneural.features.markers import find_cues
from ncneural.training.data.enhancer_tables import Graphs, learn_enhancer_tables, merge_enhancer_tables
from ncneural.treebank.sentence import Row, Sentence


def sentence(text):
    """Each word is form, UPOS, head and relation; then perhaps DEPS and FEATS."""
    rows = []
    for number, word in enumerate(text.split(", "), 1):
        form, upos, head, relation, deps, feats = [*word.split(), "", ""][:6]
        deps = deps.strip("_") or f"{head}:{relation}"
        rows.append(Row(str(number), form, form.lower(), upos, "_", feats or "_", head, relation, deps))
    return Sentence(rows)


def labels(tables, text):
    trees = Graphs.of([sentence(text)]).trees
    cues = find_cues(trees)
    return [tables.label(name, cues.get(n, ()), trees.feats[n]) for n, name in enumerate(trees.relations)]


ENGLISH = [
    "sat VERB 0 root, in ADP 3 case, it X 1 obl 1:obl:in, & CCONJ 5 cc, me X 3 conj 1:obl:in|3:conj:and",
    "sat VERB 0 root, on ADP 4 case, just ADV 4 advmod, it PRON 1 obl 1:obl:on",
    "a X 0 root, b X 1 conj 1:conj:or, or CCONJ 4 cc, c X 1 conj 1:conj:or",
    "Al PROPN 2 nsubj 2:nsubj|3:nsubj:xsubj, kept VERB 0 root, on VERB 2 xcomp",
    "Al PROPN 3 nmod:poss, 's PART 1 case, bed NOUN 0 root",
]


@pytest.mark.parametrize(
    ("text", "word", "label"),
    [
        ("sat VERB 0 root, Amid ADP 3 case, it PRON 1 obl", 3, "obl:amid"),
        ("sat VERB 0 root, out ADP 4 case, of ADP 2 fixed, it PRON 1 obl", 4, "obl:out_of"),
        ("sat VERB 0 root, even ADV 3 advmod, it PRON 1 obl", 3, "obl"),
        ("sat VERB 0 root, -> ADP 3 case, it PRON 1 obl", 3, "obl"),
        ("sat VERB 0 root, 4 ADP 3 case, it PRON 1 obl", 3, "obl"),
        ("a X 0 root, b X 1 conj, nor CCONJ 4 cc, c X 1 conj", 2, "conj:nor"),
        ("a X 0 root, & CCONJ 3 cc, c X 1 conj", 3, "conj:and"),
        ("Bo PROPN 3 nmod:poss, 's PART 1 case, car NOUN 0 root", 1, "nmod:poss"),
    ],
)
def test_endings_are_spelled_from_the_tree(text, word, label):
    assert labels(learn_enhancer_tables(list(map(sentence, ENGLISH))), text)[word - 1] == label


def test_classes_lose_their_markers_and_keep_their_subtypes():
    tables = learn_enhancer_tables(list(map(sentence, ENGLISH)))
    assert (tables.relations, tables.paths) == (["obl", "nsubj:xsubj"], ["<conj <obl", "<nsubj >xcomp"])


def test_a_language_with_cases():
    given = "jde VERB 0 root, v ADP 3 case, lese NOUN 1 obl 1:obl:v:loc Case=Loc, on X 1 nsubj _ Case=Nom"
    tables = learn_enhancer_tables([sentence(given)])
    new = "jde VERB 0 root, do ADP 3 case, lesa NOUN 1 obl _ Case=Gen, lesem NOUN 1 obl _ Case=Ins"
    assert labels(tables, f"{new}, on PRON 1 nsubj _ Case=Nom")[2:] == ["obl:do:gen", "obl:ins", "nsubj"]


def test_merging_keeps_the_order_of_classes():
    old, new = (learn_enhancer_tables([sentence(text)]) for text in (ENGLISH[3], ENGLISH[0]))
    assert merge_enhancer_tables(old, new).relations == ["nsubj:xsubj", "obl"]
    assert merge_enhancer_tables(old, None) == old
