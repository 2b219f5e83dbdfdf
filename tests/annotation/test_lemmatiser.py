import numpy as np
import pytest

from ncneural.annotation.tagging import Tagger
from ncneural.features.lemmas import make_script
from ncneural.features.lexicon import Lexicon
from ncneural.training.data.inventory import collect_labels
from ncneural.training.warm_start.merge import merge_labels
from ncneural.treebank.batch import SentenceBatch
from ncneural.treebank.sentence import Row, Sentence

TAGS = {
    "sg": ("NOUN", "Number=Sing"),
    "pl": ("NOUN", "Number=Plur"),
    "inf": ("VERB", "VerbForm=Inf"),
    "past": ("VERB", "Tense=Past"),
    "pres": ("VERB", "Tense=Pres"),
    "name": ("PROPN", "_"),
    "num": ("NUM", "_"),
    "aux": ("AUX", "_"),
}
SEEN = (
    "cat/cat/sg cats/cat/pl cities/city/pl rain/rain/inf walk/walk/inf walked/walk/past baked/bake/past "
    "walks/walk/pres said/say/past Rome/Rome/name usa/USA/name 1,500/1500/num 2.5/2.5/num o'er/over/sg"
)
# The tags mean nothing: they are matched to the treebank's through the words that both have.
ENTRIES = """
cat/cat/1 cat/cats/2 walk/walk/3 walk/walked/4 walk/walks/5 leaf/leaves/2 leave/leaves/5 bit/bit/1
bite/bit/4 swim/swam/4 gate/gates/2 goose/geese/2 do/'s/5 see/'s/5
"""
LEXICON = Lexicon.of(entry.split("/") for entry in ENTRIES.split())


def sentence(*words):
    """The last word is the root, and the others are its auxiliaries."""
    rows = []
    for number, (form, lemma, tag) in enumerate(words, 1):
        head, relation = ("0", "root") if number == len(words) else (str(len(words)), "aux")
        rows.append(Row(str(number), form, lemma, TAGS[tag][0], tag, TAGS[tag][1], head, relation))
    return Sentence(rows)


def learn(lexicon=None, more=()):
    sentences = [*more, *(sentence(word.split("/")) for word in SEEN.split())]
    clauses = [("'s", "be", "pres")] * 9 + [("'s", "have", "past")] + [("has", "have", "past")] * 9
    clauses += [("do", "do", "inf")] * 99
    sentences += [sentence((form, lemma, "aux"), ("x", "_", tag)) for form, lemma, tag in clauses]
    return collect_labels(sentences, [], enhanced=False, lexicon=lexicon)


def lemma_of(labels, *words, like=("cat", "cat")):
    """The first word's lemma, if the network favours the script of the pair `like`."""
    batch = SentenceBatch.of([sentence(*((form, "_", tag) for form, tag in words))])
    scores = np.array([[3.0 * (script == make_script(*like)) for script in labels.lemma]] * len(words))
    Tagger(labels).write_lemmas(batch, scores, constrain=True)
    return batch.rows.lemma[0]


@pytest.mark.parametrize(
    ("form", "tag", "like", "expected"),
    [
        ("ponies", "pl", ("cities", "city"), "pony"),
        ("dug", "past", ("said", "say"), "dug"),
        ("shed", "past", ("walked", "walk"), "shed"),
        ("rained", "past", ("baked", "bake"), "rain"),
        ("O’er", "sg", ("cat", "cat"), "over"),
        ("New York", "name", ("usa", "USA"), "New York"),
        ("new york", "name", ("usa", "USA"), "New York"),
        ("McAdam", "name", ("Rome", "Rome"), "McAdam"),
        ("İZMİR", "name", ("Rome", "Rome"), "İzmir"),
        ("12,345.6", "num", ("cats", "cat"), "12345.6"),
        ("Ann@example.cats", "pl", ("cats", "cat"), "Ann@example.cats"),
    ],
)
def test_a_script_is_used_only_where_it_fits(form, tag, like, expected):
    assert lemma_of(learn(), (form, tag), like=like) == expected


@pytest.mark.parametrize(
    ("form", "tag", "expected"),
    [
        ("leaves", "pl", "leaf"),
        ("Leaves", "pres", "leave"),
        ("bit", "sg", "bit"),
        ("bit", "past", "bite"),
        ("swam", "inf", "swim"),
        ("swam", "sg", "swim"),
        ("snowgeese", "pl", "snowgoose"),
    ],
)
def test_the_lexicon_answers_by_the_tag(form, tag, expected):
    assert lemma_of(learn(LEXICON), (form, tag)) == expected


def test_a_name_is_not_taken_for_a_plural():
    assert lemma_of(learn(LEXICON), ("Gates", "name"), like=("Rome", "Rome")) == "Gates"


@pytest.mark.parametrize("form", ["'s", "’s", "'S"])
def test_the_next_verb_settles_an_auxiliary(form):
    assert [lemma_of(learn(), (form, "aux"), ("y", tag)) for tag in ("pres", "past")] == ["be", "have"]


def test_the_lexicon_gives_an_auxiliary_a_lemma_that_training_never_did():
    found = [lemma_of(learn(LEXICON), ("'s", "aux"), ("y", tag)) for tag in ("pres", "past", "inf")]
    assert found == ["be", "have", "do"]
    assert lemma_of(learn(), ("'s", "aux"), ("y", "inf")) != "do"


@pytest.mark.parametrize(
    ("lemmas", "expected"), [("have have", "have"), ("have", "be"), ("have have be", "be")]
)
def test_a_pair_that_always_defies_the_cues_is_learned_whole(lemmas, expected):
    labels = learn(more=[sentence(("'s", one, "aux"), ("odd", "_", "pres")) for one in lemmas.split()])
    for model in (labels, merge_labels(labels, learn())):
        assert lemma_of(model, ("’s", "aux"), ("Odd", "pres")) == expected
        assert lemma_of(model, ("’s", "aux"), ("y", "pres")) == "be"


def test_an_older_checkpoint_applies_its_best_script():
    labels = learn().model_copy(update={"lemma_guide": None, "constraints": None})
    assert lemma_of(labels, ("dug", "past"), like=("said", "say")) == "dy"


def test_further_training_keeps_a_lexicon_or_adds_one():
    older = learn().model_copy(update={"lemma_guide": None, "constraints": None})
    for old, new in ((learn(LEXICON), learn()), (learn(), learn(LEXICON)), (older, learn(LEXICON))):
        assert lemma_of(merge_labels(old, new), ("swam", "past")) == "swim"
    assert merge_labels(older, learn()).lemma_guide is None


@pytest.mark.parametrize(
    ("times", "agreeing", "expected"),
    [(3, 60, "swim"), (4, 60, "swam"), (3, 10, "swam")],
    ids=["a slip", "a habit", "another convention"],
)
def test_the_lexicon_corrects_a_rare_lemma_of_the_treebank(times, agreeing, expected):
    verbs = ["a" * length + "k" for length in range(agreeing)]
    words = [(f"{verb}ed", verb, "past") for verb in verbs] + [("swam", "swam", "past")] * times
    lexicon = Lexicon.of([*((verb, f"{verb}ed", "4") for verb in verbs), ("swim", "swam", "4")])
    labels = collect_labels(list(map(sentence, words)), [], enhanced=False, lexicon=lexicon)
    assert lemma_of(labels, ("swam", "past")) == expected
