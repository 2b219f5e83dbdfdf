"""The lemmas and label constraints of the English models that ship."""

import json
import re
from pathlib import Path

import conllu
import numpy as np
import pytest

import ncneural
from ncneural.runtime.word_vectors import WordVectors

BUNDLED = sorted((Path(__file__).parents[1] / "checkpoints").glob("en-*"))
# Written apart from the product's own patterns.
PERSONAL = re.compile(
    r"\w@|@\w|https?:|www\.|\w\.(com|org|net|edu|gov)\b|\d{3}[-. ]\d{4}|\d{10}", re.IGNORECASE
)


@pytest.fixture(scope="module", params=BUNDLED, ids=lambda folder: folder.name)
def parser(request):
    return ncneural.load(request.param)


def strings(value):
    if isinstance(value, dict):
        value = list(value.items())
    if isinstance(value, list | tuple):
        return [text for item in value for text in strings(item)]
    return [value] if isinstance(value, str) else []


@pytest.mark.parametrize("folder", BUNDLED, ids=lambda folder: folder.name)
def test_no_bundled_file_holds_an_address_or_a_telephone_number(folder):
    texts = [text for path in folder.glob("*.json") for text in strings(json.loads(path.read_bytes()))]
    assert len(texts) > 10_000
    assert list(filter(PERSONAL.search, texts)) == []


def test_a_first_name_brings_out_no_address(parser):
    names = ["Susan", "Ken", "Sara", "Andrea", "Patrick", "David"]
    for sentence in parser.parse([[name, "Doe@example.com"] for name in names]):
        for word in sentence:
            assert "@" not in word["lemma"] or word["lemma"].endswith("@example.com")


LEMMAS = """
He fled:flee. They swam:swim ashore. He tore:tear it. The heroes:hero came. The ship sank:sink. They
dug:dig a hole. The leaves:leaf fell. He leaves:leave today. He bit:bite it. Wait a bit:bit. It has been
raining:rain. The viruses:virus infected the tomatoes:tomato. The funnier:funny joke was the saddest:sad.
The wolves:wolf strode:stride off. She 's:have been ill. She 's:be ill. He ’s:have arrived. It ’s:be
raining. They 'd:have been waiting. He ’d:have left. I ’d:would like tea. It cost 1,250,000:1250000
dollars. I love New_York:New_York.
"""


def test_lemmas_of_plain_sentences(parser):
    sentences = [
        [word.replace("_", " ").split(":") for word in [*text.split(), "."]]
        for text in LEMMAS.split(".")[:-1]
    ]
    parsed = parser.parse([[word[0] for word in sentence] for sentence in sentences])
    pairs = [pair for one in zip(sentences, parsed, strict=True) for pair in zip(*one, strict=True)]
    assert [[found["form"], found["lemma"]] for word, found in pairs if len(word) > 1] == [
        word for word, _ in pairs if len(word) > 1
    ]


@pytest.mark.parametrize(
    ("text", "lemmas"),
    [
        (
            "The \ufb01rst of\ufb01ces had chil\u00addren and wolves\u200b.",
            "the first office have child and wolf .",
        ),
        ("See refs 1,2 and 12,13. At 00:00:01,000.", "see ref 1,2 and 12,13 . at 00:00:01,000 ."),
        ("It cost 1,25,000 or 2,500.75 dollars.", "it cost 125000 or 2500.75 dollar ."),
        ("I dunno. Lemme see it. Gimme that.", "I do not know . let I see it . give I that ."),
    ],
)
def test_lemmas_of_typeset_words_numbers_and_fused_words(parser, text, lemmas):
    words = [word for sentence in parser.parse(text) for word in sentence if isinstance(word["id"], int)]
    assert " ".join(word["lemma"] for word in words) == lemmas
    assert "".join(word["form"] for word in words) == text.replace(" ", "")


def test_no_script_makes_a_word_up(parser):
    (sentence,) = parser.parse("can u send me the address when ur free")
    assert sentence[-2]["lemma"] in ("ur", "you", "your", "be")


@pytest.mark.parametrize(
    ("relation", "voice", "lemma"), [("aux", {}, "have"), ("aux:pass", {"Voice": "Pass"}, "be")]
)
def test_the_tree_tells_a_perfect_from_a_passive(parser, relation, voice, lemma):
    words = [{"form": "He"}, {"form": "’s", "head": 3, "deprel": relation}, {"form": "left", "head": 0}]
    words[2] |= {"upos": "VERB", "feats": {"Tense": "Past", "VerbForm": "Part", **voice}}
    assert parser.parse([conllu.TokenList(words)], keep_heads=True)[0][1]["lemma"] == lemma


@pytest.mark.parametrize("relation", ["nsubj", "obj"])
def test_a_verb_has_one_subject_and_one_object(parser, monkeypatch, relation):
    """The scores are the test's own, and want this relation for every word."""
    names = parser._handle.get().labels.relations
    scores = 5.0 * (np.array(names) == relation)
    monkeypatch.setattr(WordVectors, "label_scores", lambda _, words, heads: np.tile(scores, (len(words), 1)))
    words = [{"form": form, "head": head} for form, head in (("Ann", 2), ("sent", 0), ("Bob", 2), ("tea", 2))]
    for constrain, count in ((False, 3), (True, 1)):
        (sentence,) = parser.parse([conllu.TokenList(words)], keep_heads=True, label_constraints=constrain)
        assert [word["deprel"] for word in sentence].count(relation) == count


def test_a_kept_verb_gets_a_verbs_features_and_relation(parser):
    words = [{"id": number, "form": form} for number, form in enumerate(["They", "saw", "her", "duck"], 1)]
    words[3] |= {"upos": "VERB", "head": 2}
    duck = parser.parse([conllu.TokenList(words)], keep_heads=True)[0][3]
    assert "VerbForm" in duck["feats"] and duck["xpos"].startswith("VB")
    assert duck["deprel"] in ("xcomp", "ccomp", "advcl")


@pytest.mark.parametrize("folder", BUNDLED, ids=lambda folder: folder.name)
def test_the_card_has_the_notice_of_the_lexicon(folder):
    notice = json.loads((folder / "labels.json").read_bytes())["lemma_guide"]["lexicon"]["notice"]
    card = (folder / "README.md").read_text(encoding="utf-8")
    assert "Copyright" in notice and all(line in card for line in notice.splitlines())
