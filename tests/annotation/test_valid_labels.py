import random
import subprocess
import sys
from itertools import product

import numpy as np
import pytest

from ncneural.annotation.tagging import Tagger
from ncneural.annotation.valid_labels.labeller import LabelScores
from ncneural.features import ud_rules
from ncneural.features.label_constraints import LabelConstraints, feature_set
from ncneural.features.labels import Labels
from ncneural.features.lemma_guide import LemmaTables
from ncneural.features.lemmas import COPY
from ncneural.training.data.learn_constraints import broken_rules
from ncneural.treebank.batch import SentenceBatch
from ncneural.treebank.conllu_io import format_conllu
from ncneural.treebank.sentence import Row, Sentence

UPOS = sorted(ud_rules.UPOS)
FEATS = ["_", "Number=Sing", "Typo=Yes", "ExtPos=ADV", "Polarity=Neg", "Poss=Yes", "VerbForm=Inf"]
RELATIONS = [*sorted(ud_rules.RELATIONS - {"root"}), "nsubj:pass", "nsubj:outer"]
FITS = dict.fromkeys(UPOS, FEATS[:-1]) | {"VERB": ["VerbForm=Inf", "Typo=Yes"], "PUNCT": ["_"]}
#: The relations that rules are about, so that random choices clash often.
STRICT = [*["nsubj", "obj", "goeswith"] * 3, "csubj", "nsubj:outer", "obl", "fixed", "case", "det", "cop"]
STRICT += ["punct", "conj", "advmod", "acl"]


def make_tagger(waived=()):
    constraints = LabelConstraints(
        waived=list(waived),
        features=FITS,
        feature_sets={name: list(map(feature_set, bundles)) for name, bundles in FITS.items()},
        usual_xpos={"VERB": ["VB"], "NOUN": ["NN"]},
        usual_relations={"VERB": ["root", "xcomp", "ccomp"]},
        auxiliaries=["be", "will"],
        copulas=["be"],
    )
    guide = LemmaTables(script_uses={}, auxiliary_forms={"is": {"be": 1}, "will": {"will": 1}})
    labels = Labels(
        **{"upos": UPOS, "xpos": ["NN", "VB"], "feats": FEATS, "lemma": [COPY], "relations": RELATIONS},
        **{"enhanced_relations": ["dep"], "lemmas": {"x\tX\tNN": "x"}, "expansions": {}},
        spaced_tokens=False,
        lemma_guide=guide,
        constraints=constraints,
    )
    return Tagger(labels)


@pytest.fixture(scope="module")
def tagger():
    return make_tagger()


def random_sentence(chance, length):
    order = chance.sample(range(1, length + 1), length) if chance.random() < 0.6 else range(1, length + 1)
    heads = {word: chance.choice([order[0], *order[:at]]) if at else 0 for at, word in enumerate(order)}
    rows = [
        Row(str(word), chance.choice(["is", "will", "dog"]), head=str(heads[word])) for word in sorted(heads)
    ]
    for row in rows[:-1]:
        row.misc = "SpaceAfter=No" if chance.random() < 0.1 else "_"
    return Sentence(rows)


def label(tagger, sentences, choices, *, constrain=True):
    """`choices` has each word's scores by name: of its UPOS, of its FEATS and of its relations."""
    batch = SentenceBatch.of(sentences)
    upos, feats, relations = (
        np.array([[word[column].get(name, -np.inf) for name in names] for word in choices])
        for column, names in enumerate((UPOS, FEATS, [*RELATIONS, "root"]))
    )
    scores = LabelScores(upos, np.tile([1.0, 0.0], (len(upos), 1)), feats, relations)
    chosen = tagger.choose(batch, batch.words(batch.rows.head).astype(int), scores, constrain=constrain)
    for column, values in zip(("upos", "xpos", "feats", "deprel"), chosen, strict=True):
        batch.fill(getattr(batch.rows, column), values)
    tagger.write_lemmas(batch, np.zeros((len(upos), 1)), constrain=constrain)
    return batch.sentences()


def is_valid_word(form, upos, feats, relation):
    has_lemma = (upos != "AUX" or form != "dog") and (relation != "cop" or form == "is")
    return (
        has_lemma
        and feats in FITS[upos]
        and not ud_rules.broken_by_word(relation, ud_rules.Tag.of(upos, feats))
    )


def best_by_enumeration(sentence, choices):
    options = [
        [
            (sum(scores[name] for scores, name in zip(its, names, strict=True)), names)
            for names in product(*its)
            if is_valid_word(word.form, *names)
        ]
        for word, its in zip(sentence.words, choices, strict=True)
    ]
    for labelling in sorted(product(*options), key=lambda one: -sum(score for score, _ in one)):
        rows = [
            Row(word.id, word.form, "_", upos, "_", feats, word.head, relation, "_", word.misc)
            for word, (_, (upos, feats, relation)) in zip(sentence.words, labelling, strict=True)
        ]
        if not any(broken_rules(Sentence(rows))):
            return [names for _, names in labelling]
    raise AssertionError("X, no features and `dep` are always valid")


def test_the_labelling_is_the_best_valid_one_by_enumeration(tagger):
    chance = random.Random(0)
    sentences = [random_sentence(chance, chance.choice([2, 3, 4, 4])) for _ in range(150)]

    def scores(names, fallback):
        return {name: chance.uniform(0, 3) for name in names} | {fallback: chance.uniform(-1, 1)}

    choices = [
        [
            (
                scores(chance.sample(["NOUN", "PROPN", "PUNCT", "AUX", "ADV", "PRON", "VERB"], 1), "X"),
                scores(chance.sample([*FEATS, "Typo=Yes", "Typo=Yes"], 1), "_"),
                {"root": 0} if word.head == "0" else scores(chance.sample(STRICT, 2), "dep"),
            )
            for word in sentence.words
        ]
        for sentence in sentences
    ]
    flat = [word for sentence in choices for word in sentence]
    found, free = (label(tagger, sentences, flat, constrain=flag) for flag in (True, False))
    assert sum(one != other for one, other in zip(found, free, strict=True)) > 100
    for sentence, its, result in zip(sentences, choices, found, strict=True):
        assert [(word.upos, word.feats, word.deprel) for word in result.words] == best_by_enumeration(
            sentence, its
        )


def test_the_official_validator_accepts_what_random_scores_give(tagger, tmp_path):
    chance = random.Random(1)
    sentences = [random_sentence(chance, chance.randint(1, 9)) for _ in range(150)]

    def scores(names):
        return {name: chance.gauss(0, 1) + 2 * STRICT.count(name) ** 0.5 for name in names}

    words = [word for sentence in sentences for word in sentence.words]
    choices = [
        (scores(UPOS), scores(FEATS), scores(["root"] if word.head == "0" else RELATIONS)) for word in words
    ]

    def complaints(constrain):
        found = label(tagger, sentences, choices, constrain=constrain)
        for number, sentence in enumerate(found):
            text = "".join(word.form + " " * word.space_after for word in sentence.words)
            sentence.comments = [f"# sent_id = {number}", f"# text = {text.strip()}"]
        (path := tmp_path / "parsed.conllu").write_text("".join(map(format_conllu, found)))
        command = [sys.executable, "-c", "import sys, udtools.cli; sys.exit(udtools.cli.main())"]
        return subprocess.run(
            [*command, "--lang", "en", "--level", "3", path], capture_output=True, text=True
        )

    assert "too-many-subjects" in complaints(False).stderr
    result = complaints(True)
    assert result.returncode == 0 and "PASSED" in result.stderr, result.stderr


def clause(**given):
    """Two nouns that would both be the subject, the second more so."""
    rows = [Row("1", "dog", head="3"), Row("2", "dog", head="3"), Row("3", "dog", head="0")]
    for name, values in given.items():
        for row, value in zip(rows, values.split(), strict=True):
            setattr(row, name, value)
    tags = {"NOUN": 5, "VERB": 0}, {"Number=Sing": 5, "VerbForm=Inf": 0}
    relations = [{"nsubj": 3, "dislocated": 2, "ccomp": 0}, {"nsubj": 5, "obj": 1}, {"root": 0}]
    return [Sentence(rows)], [(*tags, one) for one in relations]


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ("_ _ _", "dislocated nsubj root"),
        ("nsubj _ _", "nsubj obj root"),
        ("csubj:new _ _", "csubj:new obj root"),
        ("nsubj nsubj _", "nsubj nsubj root"),
        ("conj _ _", "conj nsubj root"),
    ],
)
def test_given_relations_stay_and_the_others_give_way(tagger, given, expected):
    (sentence,) = label(tagger, *clause(deprel=given))
    assert [word.deprel for word in sentence.words] == expected.split()


def test_a_given_tag_gets_labels_that_go_with_it(tagger):
    (sentence,) = label(tagger, *clause(upos="VERB N _", feats="_ _ VerbForm=Inf"))
    assert [(word.upos, word.xpos, word.feats, word.deprel) for word in sentence.words] == [
        ("VERB", "VB", "VerbForm=Inf", "ccomp"),
        ("N", "NN", "Number=Sing", "nsubj"),
        ("VERB", "VB", "VerbForm=Inf", "root"),
    ]


def test_the_xpos_goes_with_the_upos_even_if_that_is_the_networks_first_choice(tagger):
    sentences, choices = clause()
    choices[2] = ({"VERB": 5}, {"VerbForm=Inf": 5}, {"root": 0})
    assert [word.xpos for word in label(tagger, sentences, choices)[0].words] == ["NN", "NN", "VB"]


def test_given_tags_that_clash_or_are_new_stay(tagger):
    (sentence,) = label(tagger, *clause(upos="PUNCT _ _", feats="Number=Sing Case=Abs _"))
    assert [(word.upos, word.feats) for word in sentence.words[:2]] == [
        ("PUNCT", "Number=Sing"),
        ("NOUN", "Case=Abs"),
    ]


def test_a_waived_rule_is_not_enforced():
    (sentence,) = label(make_tagger(["single:nsubj"]), *clause())
    assert [word.deprel for word in sentence.words] == ["nsubj", "nsubj", "root"]


@pytest.mark.parametrize(
    ("before", "expected"), [([], ("isdog", "_")), ([Row("1-2", "isdog")], ("is", "dog"))]
)
def test_a_split_word_has_one_lemma_and_is_no_multiword_token(tagger, before, expected):
    sentence = Sentence([*before, Row("1", "is", head="0"), Row("2", "dog", head="1")])
    choices = [({"X": 0}, {"_": 1, "Typo=Yes": 0}, one) for one in ({"root": 0}, {"goeswith": 5, "dep": 0})]
    assert tuple(word.lemma for word in label(tagger, [sentence], choices)[0].words) == expected


def test_a_deep_tree_that_breaks_a_rule_at_every_word(tagger):
    rows = [Row(str(word + 1), "dog", head=str(word)) for word in range(1500)]
    choices = [({"ADP": 0}, {"_": 0}, {"case": 1, "dep": 0} if word else {"root": 0}) for word in range(1500)]
    (sentence,) = label(tagger, [Sentence(rows)], choices)
    assert [word.deprel for word in sentence.words] == ["root", *["dep"] * 1498, "case"]
