from ncneural.treebank.conllu_io import read_conllu
from ncneural.treebank.raw_text import raw_text, sentence_text
from ncneural.treebank.sentence import Row, Sentence


def test_a_sentence_is_its_text_comment(shared):
    for path in shared.glob("ud/*/[fz]*-test.conllu"):
        for sentence in read_conllu(path):
            assert sentence_text(sentence).split() == sentence.get_meta("text").split()


def test_sentences_and_paragraphs_are_joined():
    sentences = [
        Sentence([Row("1", "a")], ["# newdoc id = 1"]),
        Sentence([Row("1", "b", misc="SpaceAfter=No")], ["# newparty = no"]),
        Sentence([Row("1-2", "du"), Row("1", "de"), Row("2", "le"), Row("2.1", "unsaid")]),
        Sentence([Row("1", "c")], ["# newpar"]),
    ]
    assert raw_text(sentences) == "a bdu\n\nc"
    assert raw_text([]) == ""


def test_a_text_comment_gives_the_spacing_where_it_fits_and_nothing_else_does():
    rows = [Row(str(number), form) for number, form in enumerate(["Hi", ",", "Ada", "."], 1)]
    assert (
        raw_text([Sentence(rows, ["# text = Hi, Ada."]), Sentence(rows, ["# text = Bye."])])
        == "Hi, Ada. Hi , Ada ."
    )
