import json

import pytest

from ncneural.checkpoint.migration import migrate_labels
from ncneural.features.labels import Labels
from ncneural.features.lemmas import apply_script
from ncneural.features.personal import is_personal
from ncneural.training.data.inventory import collect_labels
from ncneural.treebank.sentence import Row, Sentence

PERSONAL = [
    *("ann@example.com", "AnnLee@SALES", "ann...@example", "@ann_lee", "http://localhost/a", "example.org"),
    *("WWW.EXAMPLE.COM", "555-0142", "(202) 555 0142", "+33.1.99.00.12.34", "2025550142", "5-0142"),
]


@pytest.mark.parametrize("text", PERSONAL)
def test_training_keeps_no_personal_data(text):
    def sentence():
        rows = [Row("1", text, text), Row("2", "Ann", f"Ann{text}"), Row("3", "cats", "cat")]
        rows += [Row("4-5", f"a{text}x"), Row("4", f"a{text}"), Row("5", "y")]
        rows += [Row("6-7", "du"), Row("6", "de"), Row("7", "le")]
        return Sentence(rows)

    labels = collect_labels([sentence(), sentence()], [], enhanced=False)
    assert text.lower()[-4:] not in labels.model_dump_json().lower()
    assert list(labels.lemmas.values()) == ["cat"]
    assert labels.expansions["du"] == ["de", "le"]


@pytest.mark.parametrize("text", ["@", "e.g.", "U.S.", "Ph.D.", "1999", "40,000", "3.14", "and/or", "l'"])
def test_plain_words_are_not_personal(text):
    assert not is_personal(text)


def test_an_older_checkpoint_loses_its_personal_data_and_keeps_its_classes(toy_model):
    stored = json.loads((toy_model / "labels.json").read_text())
    clean = Labels(**stored)
    stored["lemma"][:0] = [["keep", 0, "", 0, "Lee@SALES"], ["keep", 0, "555-0142", 0, ""]]
    stored["lemmas"] |= {"Ann\tPROPN\tGW": "AnnLee@SALES", "example.org\tX\tADD": "example"}
    stored["expansions"] |= {"ann@example.coms": ["ann@example.com", "'s"]}
    labels = migrate_labels(Labels(**stored))
    assert (labels.lemma[2:], labels.lemmas, labels.expansions) == (
        clean.lemma,
        clean.lemmas,
        clean.expansions,
    )
    assert [apply_script(script, "Ann") for script in labels.lemma[:2]] == [None, None]
    assert len(set(labels.lemma)) == len(labels.lemma)
