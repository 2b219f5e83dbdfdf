"""A finished model's labels, with those of new training data added."""

from collections.abc import Callable
from operator import or_
from typing import Any

from ncneural.features.labels import Labels
from ncneural.training.data.enhancer_tables import merge_enhancer_tables
from ncneural.training.data.merged_tables import merge_constraints, merge_guides, ready_for_lexicon


def _extended(old: list[Any], new: list[Any]) -> list[Any]:
    return list(dict.fromkeys([*old, *new]))


def _characters_of_both(old: str, new: str) -> str:
    return "".join(sorted({*old, *new}))


#: How each field of `Labels` is merged. Where two tables have one key, the new data's entry is taken.
RULES: dict[str, Callable[[Any, Any], Any]] = {
    "upos": _extended,
    "xpos": _extended,
    "feats": _extended,
    "lemma": _extended,
    "relations": _extended,
    "root_relations": _extended,
    "enhanced_relations": _extended,
    "enhancer": merge_enhancer_tables,
    "lemmas": or_,
    "expansions": or_,
    "spaced_tokens": or_,
    "joining_marks": _characters_of_both,
    "lemma_guide": merge_guides,
    "constraints": merge_constraints,
}


def merge_labels(old: Labels, new: Labels) -> Labels:
    """Old classes keep their order. A field with no rule is an error, so that none is dropped unseen."""
    old = ready_for_lexicon(old, new)
    return Labels(**{name: RULES[name](value, getattr(new, name)) for name, value in old})
