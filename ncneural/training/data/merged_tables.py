"""Joins a finished model's lemma guide and label constraints with those of new training data."""

from collections import Counter
from collections.abc import Callable
from operator import or_
from typing import TypeVar

from ncneural.features.label_constraints import LabelConstraints
from ncneural.features.labels import Labels
from ncneural.features.lemma_guide import LemmaTables, ScriptUse, edit_key

T = TypeVar("T")


def _joined(old: dict[str, T], new: dict[str, T], join: Callable[[T, T], T]) -> dict[str, T]:
    return old | new | {key: join(old[key], new[key]) for key in old.keys() & new.keys()}


def _union(old: list[str], new: list[str]) -> list[str]:
    return sorted({*old, *new})


def _sum(old: dict[str, int], new: dict[str, int]) -> dict[str, int]:
    return dict(Counter(old) + Counter(new))


def _wider(old: ScriptUse, new: ScriptUse) -> ScriptUse:
    ends = None if old.ends is None or new.ends is None else _union(old.ends, new.ends)
    return ScriptUse(ends=ends, shortest_stem=min(old.shortest_stem, new.shortest_stem))


def ready_for_lexicon(old: Labels, new: Labels) -> Labels:
    """An older checkpoint has no guide to hold a new lexicon. It gets one where any script fits."""
    if old.lemma_guide or not new.lexicon.paradigms:
        return old
    uses = dict.fromkeys(map(edit_key, old.lemma), ScriptUse(ends=None, shortest_stem=1))
    return old.model_copy(update={"lemma_guide": LemmaTables(script_uses=uses)})


def merge_guides(old: LemmaTables | None, new: LemmaTables | None) -> LemmaTables | None:
    """A new lexicon replaces the old."""
    if old is None or new is None:
        return None
    with_lexicon = new if new.lexicon.paradigms else old
    return LemmaTables(
        script_uses=_joined(old.script_uses, new.script_uses, _wider),
        inflects=_joined(old.inflects, new.inflects, or_),
        digit_separators="".join(sorted({*old.digit_separators, *new.digit_separators})),
        auxiliary_forms=_joined(old.auxiliary_forms, new.auxiliary_forms, _sum),
        auxiliary_cues=_joined(old.auxiliary_cues, new.auxiliary_cues, _sum),
        auxiliary_idioms=old.auxiliary_idioms | new.auxiliary_idioms,
        lexicon=with_lexicon.lexicon,
        lexicon_tags=with_lexicon.lexicon_tags,
    )


def merge_constraints(old: LabelConstraints | None, new: LabelConstraints | None) -> LabelConstraints | None:
    """Allows what either does. The new data alone may be too little to say what the model must not do."""
    if old is None or new is None:
        return None
    merged = {}
    for name, value in old:
        other = getattr(new, name)
        merged[name] = _joined(value, other, _union) if isinstance(value, dict) else _union(value, other)
    return LabelConstraints.model_validate(merged)
