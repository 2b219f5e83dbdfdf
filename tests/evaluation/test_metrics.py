import io
import random
import unicodedata

import pytest
from udtools import udeval

from ncneural.errors import InputError
from ncneural.evaluation.alignment import Alignment
from ncneural.evaluation.metrics import CONTENT_RELATIONS, FUNCTION_RELATIONS, SCORED_FEATURES, count_metrics
from ncneural.treebank.conllu_io import format_conllu, read_conllu
from ncneural.treebank.sentence import Row, Sentence


def score(gold, predicted):
    return {name: counts.f1 for name, counts in count_metrics(Alignment(gold, predicted)).items()}


def assert_official(gold, predicted):
    loaded = [
        udeval.load_conllu(io.StringIO("".join(map(format_conllu, s))), "", {}) for s in (gold, predicted)
    ]
    expected = {
        name: (s.correct, s.gold_total, s.system_total, s.aligned_total)
        for name, s in udeval.evaluate(*loaded).items()
    }
    counts = count_metrics(Alignment(gold, predicted))
    assert {name: (c.correct, c.gold, c.predicted, c.aligned) for name, c in counts.items()} == expected


def cut(rng, items, longest):
    while items:
        size = rng.randint(1, longest)
        yield items[:size]
        items = items[size:]


def random_analysis(rng, text):
    """The text cut at random into sentences, tokens and words, with few enough tags that many agree."""
    sentences = []
    for tokens in cut(rng, list(cut(rng, text, 3)), 5):
        rows, words = [], []
        for token in tokens:
            forms = [rng.choice([token, "a", "B", "b", "ab"]) for _ in range(rng.choice([0, 0, 2, 3]))]
            if forms:
                rows.append(Row(f"{len(words) + 1}-{len(words) + len(forms)}", token))
            for form in forms or [rng.choice(["", " "]).join(token)]:
                words.append(Row(str(len(words) + 1), form))
                rows.append(words[-1])
        for index, word in enumerate(words):
            word.head = str(rng.randint(max(1, index - 1), index) if index else 0)
            word.deprel = rng.choice(["obl", "obl:in", "obl", "case", "det", "punct"])
            word.lemma, word.upos, word.xpos = rng.choice("_xy"), rng.choice("XXXY"), rng.choice("XY")
            word.feats = rng.choice(["_", "Typo=Yes", "Typo=Yes", "Case=Nom|Mood=Ind", "Mood=Ind|Case=Nom"])
            heads, labels = (
                [word.head, word.head, "0", "1.1"],
                ["obl", "obl:in", "conj:and>obl", "conj>obl:in"],
            )
            arcs = [f"{rng.choice(heads)}:{rng.choice(labels)}" for _ in range(rng.randint(0, 3))]
            word.deps = "|".join(arcs) or "_"
        sentences.append(Sentence(rows))
    return sentences


def chain(*forms, heads=None):
    heads = heads or range(len(forms))
    rows = zip(forms, heads, strict=True)
    return [
        Sentence([Row(str(i), form, head=str(head), deprel="dep") for i, (form, head) in enumerate(rows, 1)])
    ]


def test_random_segmentations_count_as_in_the_official_scorer():
    rng = random.Random(0)
    for _ in range(400):
        text = "".join(rng.choices("ab", k=rng.randint(1, 40)))
        assert_official(random_analysis(rng, text), random_analysis(rng, text))


def test_real_enhanced_graphs_count_as_in_the_official_scorer(shared):
    path = shared / "ud/UD_English-EWT/en_ewt-ud-dev.conllu"
    gold, predicted = list(read_conllu(path))[:600], list(read_conllu(path))[:600]
    for sentence in predicted:
        for word in sentence.words:
            word.deps = f"{word.head}:{word.deprel}"
    assert_official(gold, predicted)


def test_the_scored_relations_and_features_are_the_official_ones():
    assert (CONTENT_RELATIONS, FUNCTION_RELATIONS) == (udeval.CONTENT_DEPRELS, udeval.FUNCTIONAL_DEPRELS)
    assert SCORED_FEATURES == udeval.UNIVERSAL_FEATURES


def test_unknown_gold_heads_are_left_out_and_unknown_predicted_heads_are_wrong():
    gold = chain("a", "b", "c", heads=[0, "_", 1])
    assert score(gold, chain("a", "b", "c", heads=[0, 1, 1]))["LAS"] == 100
    assert score(gold, chain("a", "b", "c", heads=[0, "_", "_"]))["UAS"] == 50
    assert score(chain("a", heads=["_"]), chain("a"))["LAS"] == 0


def test_malformed_deps_are_only_wrong():
    gold = chain("a", "b")
    gold[0].rows[0].deps, gold[0].rows[1].deps = "0:root", "junk|9:far|-1:x"
    assert score(gold, gold)["ELAS"] == 25


def test_accents_and_invisible_characters_do_not_make_another_text():
    gold = chain("Café", "naïve", "한")
    predicted = chain(*(unicodedata.normalize("NFD", form) for form in ["Ca\xadfé", "\u200bnaïve", "한"]))
    assert score(gold, predicted)["LAS"] == 100


@pytest.mark.parametrize("multiword", [False, True])
def test_an_invisible_token_is_one_unmatched_token(multiword):
    plain, marked = chain("a", "b", "c"), chain("a", "\u200b", "\u200c", "b", "c")
    if multiword:
        marked[0].rows.insert(1, Row("2-3", "\u200b\u200c"))
    for sides in (plain, marked), (marked, plain):
        assert len(Alignment(*sides).pairs) == 3


@pytest.mark.parametrize(
    ("predicted", "message"),
    [
        (chain("The", "cot", "naps"), r"has 'cat' in 'The cat naps' \(g, line 7, word 2\).* has 'cot'"),
        (chain("The", "cat"), "has 'naps'.* ends after 'The cat'"),
        (chain("The", "cat", "naps", "on"), "ends after 'The cat naps'.* has 'on'"),
        ([], "the prediction is empty"),
    ],
)
def test_different_texts_show_where_they_part(predicted, message):
    gold = chain("The", "cat", "naps")
    gold[0].source, gold[0].line = "g", 7
    with pytest.raises(InputError, match=message):
        score(gold, predicted)
