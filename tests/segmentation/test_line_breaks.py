import textwrap

import pytest

import ncneural
from ncneural.segmentation import paragraphs
from ncneural.segmentation.paragraphs import segment_documents
from ncneural.treebank import excerpts

PROSE = (
    "The committee met on Tuesday in Paris and agreed that John Miller should write to the United Nations "
    "before the end of March. Nobody objected, although Mary Jones said that I was wrong."
)


def sentences(model, text):
    return [sentence for batch in segment_documents(model, [[text]]) for sentence in batch.sentences()]


@pytest.mark.parametrize(
    "marked",
    [
        "Results‖\nThe mice gained weight¦.‖\nDiscussion‖\r\nThis was expected¦.",
        "Side effects‖\nWe went through all of the files that the office had kept since the\nwar¦.",
        "Shopping list‖\nMilk‖\nEggs‖\nBread",
        "hey are you coming‖\ni think so‖\nok see you later",
        "Ann¦: running late again‖\nBob¦: me too as always",
        "Sam¦: did u push it¦?‖\nPriya¦: yep‖\nSam¦: thanks",
        "i was thinking we could grab some dinner after work tonight‖\n"
        "that sounds great but i have to pick up my sister at seven‖\n"
        "no worries we can always do it some other day later this week",
        '"¦Sorry¦,¦" said the old baker¦, wiping his floury hands¦.‖ "¦Would\nyou like another¦?¦"',
        '"¦A bear¦, you say¦?‖ Who has ever seen one here¦?‖ It fills the whole\ndoorway¦!¦"',
        "This is a sentence that\nwas wrapped by hand¦.",
        "We went to\nParis last year with the whole family¦.",
    ],
)
def test_headings_and_chat_lines_are_sentences(check, marked):
    check(marked)


@pytest.mark.parametrize("width", [20, 30, 45, 60, 72, 80, 100, 132])
def test_wrapped_prose_reads_as_unwrapped(english, width):
    assert sentences(english, textwrap.fill(PROSE, width)) == sentences(english, PROSE)


def test_lines_and_markup_read_alike_in_stretches(english, monkeypatch):
    parts = ["Results", textwrap.fill(PROSE, 60), "ok then", "<p>We met _J. Smith_ there.</p>", PROSE]
    text = "\n".join(parts * 10)
    whole = sentences(english, text)
    monkeypatch.setattr(excerpts, "LONGEST_PASSAGE", 1700)
    monkeypatch.setattr(paragraphs, "LONGEST_PASSAGE", 1700)
    assert sentences(english, text) == whole


@pytest.mark.parametrize("input_format", ["text", "lines", "tokens"])
def test_a_byte_order_mark_in_mid_text_is_in_no_form(input_format):
    text = "We left .\r\n\ufeff\r\n\ufeffThey stayed ."
    parsed = ncneural.load("en-fast").parse(text, input_format=input_format, offsets=True)
    words = [word for sentence in parsed for word in sentence]
    assert [word["form"] for word in words] == ["We", "left", ".", "They", "stayed", "."]
    assert words[3]["misc"]["TokenRange"] == "15:19"
