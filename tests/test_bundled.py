"""The models that ship, on English."""

import json
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import ncneural
from ncneural.checkpoint.locate import find_checkpoint

TEXT = """Dr. Okafor's team didn't finish the bridge in March. They blamed the rain, which fell for 19 days.

lol i cant believe u missed it 😂 see https://example.org/a?b=1 or mail me@example.org

"It costs $4.50," she said (twice). [SEP] so\u00adft \u200b <b>&amp;</b>
"""


#: The least that each model may score on English-EWT dev: LAS from gold words, and then from raw text.
FLOORS = {
    "en-ewt-small": (92.0, {"Words": 99.1, "Sentences": 91.0, "UPOS": 96.6, "LAS": 90.2}),
    "en-fast": (88.5, {"Words": 99.1, "Sentences": 90.0, "LAS": 86.5}),
}


@pytest.fixture(scope="module", params=FLOORS)
def parser(request):
    return ncneural.load(request.param)


def test_a_plain_sentence_gets_every_column(parser):
    (sentence,) = parser.parse("The children wrote two long letters.")
    columns = ("lemma", "upos", "xpos", "head", "deprel")
    assert [tuple(word[name] for name in columns) for word in sentence] == [
        ("the", "DET", "DT", 2, "det"),
        ("child", "NOUN", "NNS", 3, "nsubj"),
        ("write", "VERB", "VBD", 0, "root"),
        ("two", "NUM", "CD", 6, "nummod"),
        ("long", "ADJ", "JJ", 6, "amod"),
        ("letter", "NOUN", "NNS", 3, "obj"),
        (".", "PUNCT", ".", 3, "punct"),
    ]
    assert sentence[1]["feats"] == {"Number": "Plur"}


def test_abbreviations_addresses_and_contractions(parser):
    sentences = parser.parse(TEXT)
    assert sentences[0].metadata["text"] == "Dr. Okafor's team didn't finish the bridge in March."
    forms = {token["form"] for sentence in sentences for token in sentence}
    assert {"Dr.", "'s", "n't", "😂", "https://example.org/a?b=1", "me@example.org", "4.50"} <= forms


@pytest.mark.parametrize(
    "text",
    [
        "Prof. Ahmed met Capt. Burke on Mt. Hood on Jan. 5.|They talked for an hour.",
        "As Lindqvist et al. (2019) showed, the effect is small (see pp. 12–14).|Moreau et al. disagree.",
        "The curve is drawn in Fig. 3.|It rises, cf. Eq. 9, and then falls.",
        "J. R. Whitlock joined the U.S. Navy in Sept. 1961.|He left at 5 p.m. on a Friday.",
        "The firm was sold to Brightway Inc. for approx. $4.5 million.|Its founder retired.",
        "The case, Brown v. Harlow, was heard in 1994.|Rep. Diaz, of Elm Ave. in Austin, attended.",
        "She moved to the U.S.|He stayed behind.",
        "Output grew by 2.5.|Analysts were surprised.|Patients lacked vitamin D.|Calcium uptake rose.",
        "Thomas A. Reed and J.R. Cole agreed.",
        "We met at 9 a.m. Tuesday in Boston.",
        "“Why?” Mary asked.|“I thought…”|Her voice trailed off.",
        "This agrees with earlier work.[5][6]|Others disagree.",
        "are u coming tonight?|i dont think i can make it.|my car wont start",
    ],
)
def test_sentences_of_edited_prose_and_of_chat(parser, text):
    found = [sentence.metadata["text"] for sentence in parser.parse(text.replace("|", " "))]
    assert found == text.split("|")


@pytest.mark.parametrize(
    ("text", "tokens"),
    [
        ("The disk holds 500GB.", "The disk holds 500 GB ."),
        ("We need vitamin C.", "We need vitamin C ."),
        ("He lives in the U.S.", "He lives in the U.S ."),
        ("It is 5 m. We left.", "It is 5 m .|We left ."),
        ("It ran at 40 km/h. We left.", "It ran at 40 km / h .|We left ."),
    ],
)
def test_units_and_last_abbreviations(parser, text, tokens):
    assert "|".join(" ".join(word["form"] for word in one) for one in parser.parse(text)) == tokens


def test_markup_is_read_as_what_it_stands_for(parser):
    (sentence,) = parser.parse("Fish &amp; chips are <b>very</b> cheap.")
    relations = {word["form"]: word["deprel"] for word in sentence}
    assert [relations[form] for form in ("&amp;", "<b>", "very", "</b>")] == [
        "cc",
        "punct",
        "advmod",
        "punct",
    ]


def test_a_full_stop_gets_another_head_rather_than_a_silly_label(monkeypatch):
    """The arc scores are the test's own. They want the stop on the first word, from beyond the root."""
    parser, scores = ncneural.load("en-fast"), np.zeros((1, 5, 5), np.float32)
    scores[0, [1, 2, 3, 4, 4], [3, 3, 0, 1, 3]] = 20, 20, 20, 20, 10
    engine = parser._handle.get().engine
    monkeypatch.setattr(engine, "stages", engine.stages._replace(score_arcs=lambda *words: scores))
    words = [["Sadly", "we", "left", "."]]
    free, valid = (parser.parse(words, label_constraints=wanted)[0][-1] for wanted in (False, True))
    assert (free["head"], valid["head"], valid["deprel"]) == (1, 3, "punct")


def test_a_sentence_is_parsed_alone_as_among_others(parser):
    """One short sentence takes other paths through the code than a batch does."""
    marked = (Path(__file__).parents[1] / "benchmarks" / "plain_english.txt").read_text()
    lines = re.sub(r"\{.*?\}|\|", "", marked).splitlines()
    texts = [*TEXT.split("\n\n"), *(" ".join(lines[at : at + 3]) for at in range(10, 100, 3))]
    together = parser.pipe(texts, enhanced=True)
    assert [parser.parse(text, enhanced=True) for text in texts] == list(together)


def test_markdown(parser):
    text = "## Getting started\nRun `make install` and **wait**.\n- double-check it\n- then go home"
    assert [" ".join(word["form"] for word in sentence) for sentence in parser.parse(text)] == [
        "## Getting started",
        "Run ` make install ` and ** wait ** .",
        "- double - check it",
        "- then go home",
    ]


@pytest.mark.parametrize(
    "options",
    [[], ["--confidence", "--k-best", "2"], ["--family", "dag"], ["--enhanced"], ["--model", "en-fast"]],
    ids=" ".join,
)
def test_the_official_validator_accepts_the_output(run_cli, tmp_path, options):
    assert run_cli("parse", *options, "-o", tmp_path / "out.conllu", stdin=TEXT).code == 0
    command = [Path(sys.executable).parent / "udvalidate", "--lang", "en", "--level", "2", "out.conllu"]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr


@pytest.mark.parametrize("name", FLOORS)
def test_accuracy_on_english_dev(run_cli, shared, name):
    command = "evaluate", shared / "ud" / "UD_English-EWT" / "en_ewt-ud-dev.conllu", "--json", "--model", name
    las, from_text = FLOORS[name]
    assert json.loads(run_cli(*command).stdout)["LAS"] >= las
    scores = json.loads(run_cli(*command, "--raw").stdout)
    assert [metric for metric, least in from_text.items() if scores[metric] < least] == []


@pytest.mark.parametrize(("name", "megabytes"), [("en-ewt-small", 50), ("en-fast", 15)])
def test_size(name, megabytes):
    assert 0 < sum(path.stat().st_size for path in find_checkpoint(name).iterdir()) < megabytes * 1e6


@pytest.mark.parametrize("name", FLOORS)
@pytest.mark.parametrize("file", ["README.md", "config.json"])
def test_no_absolute_path_is_shipped(name, file):
    assert re.findall(r"""[\s"']/\w+/\S+""", (find_checkpoint(name) / file).read_text(encoding="utf-8")) == []
