import pytest

pytest.importorskip("spacy")

from spacy import Vocab
from spacy.tokens import Doc

from ncneural.treebank.noun_chunks import noun_chunks


def chunks(tree):
    """Each word is `form/UPOS/head/relation`, with heads counted from 1, and `_` for a line break."""
    forms, tags, heads, relations = map(list, zip(*(word.split("/") for word in tree.split()), strict=True))
    heads = [int(head) - 1 if head != "0" else at for at, head in enumerate(heads)]
    forms = [form.replace("_", "\n") for form in forms]
    doc = Doc(Vocab(), forms, pos=tags, heads=heads, deps=relations)
    return [doc[start:end].text for start, end, _ in noun_chunks(doc)]


@pytest.mark.parametrize(
    ("tree", "expected"),
    [
        (
            "She/PRON/5/nsubj is/AUX/5/cop not/PART/5/advmod a/DET/5/det keeper/NOUN/0/ROOT "
            "of/ADP/8/case old/ADJ/8/amod lights/NOUN/5/nmod",
            ["She", "a keeper", "old lights"],
        ),
        (
            "to/ADP/7/case the/DET/3/det keeper/NOUN/7/nmod:poss 's/PART/3/case very/ADV/6/advmod "
            "old/ADJ/7/amod dog/NOUN/0/ROOT and/CCONJ/10/cc two/NUM/10/nummod cats/NOUN/7/conj",
            ["the keeper 's very old dog", "two cats"],
        ),
        (
            "_/SPACE/2/dep Dr/PROPN/3/nmod:desc Ada/PROPN/0/ROOT _/SPACE/3/dep Marsh/PROPN/3/flat "
            "_/SPACE/5/dep ,/PUNCT/9/punct ferry/NOUN/9/compound pilot/NOUN/3/appos",
            ["Dr Ada \n Marsh", "ferry pilot"],
        ),
        (
            "Of/ADP/4/advmod course/NOUN/1/fixed there/PRON/4/expl are/VERB/0/ROOT cooks/NOUN/4/nsubj "
            "proud/ADJ/5/amod of/ADP/8/case it/PRON/6/obl",
            ["cooks", "it"],
        ),
        (
            "le/DET/2/det phare/NOUN/0/ROOT blanc/ADJ/2/amod du/ADP/5/case port/NOUN/2/nmod",
            ["le phare blanc", "port"],
        ),
    ],
)
def test_base_noun_phrases(tree, expected):
    assert chunks(tree) == expected


def test_a_doc_with_no_tree_is_refused_as_spacy_does():
    with pytest.raises(ValueError, match="E029"):
        list(noun_chunks(Doc(Vocab(), ["fish"])))
