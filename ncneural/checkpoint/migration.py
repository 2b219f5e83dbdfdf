"""Brings what an earlier release saved up to date, as it is read. The files stay as they are."""

from typing import Any

from ncneural.features.labels import Labels
from ncneural.features.lemmas import void_script
from ncneural.features.personal import is_personal

# Sections that a config may lack. A missing setting takes the default of `ModelSettings`.
_SECTIONS: dict[str, Any] = {"calibration": {}, "training": {}, "languages": [], "scores": {}}


def migrate_config(config: dict[str, Any]) -> dict[str, Any]:
    return _SECTIONS | config


def migrate_labels(labels: Labels) -> Labels:
    """Labels with no lemma guide are from before training left out addresses and telephone numbers.

    Those are dropped, so that neither a parse nor a model trained from this one can repeat them. Each
    lemma script keeps its place, which is its class in the network.
    """
    if labels.lemma_guide:
        return labels

    def is_safe(key: str, lemma: str) -> bool:
        form = key.partition("\t")[0]
        return (form + lemma).isalpha() or not is_personal(form, lemma)

    tables = {
        "lemma": [
            void_script(index) if is_personal(script[2], script[4]) else script
            for index, script in enumerate(labels.lemma)
        ],
        "lemmas": {key: lemma for key, lemma in labels.lemmas.items() if is_safe(key, lemma)},
        "expansions": {
            token: words for token, words in labels.expansions.items() if not is_personal(token, *words)
        },
    }
    return labels.model_copy(update=tables)
