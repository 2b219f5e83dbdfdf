"""What a treebank has shown of the labels that go together in its language."""

import re

from pydantic import BaseModel, ConfigDict


class LabelConstraints(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    #: The rules of `ud_rules` that the treebank breaks as a habit.
    waived: list[str]
    #: For each UPOS, the features that it has had, as `Number=Sing`.
    features: dict[str, list[str]]
    #: For each UPOS, the features that it has had together, without their values: `Case|Number`.
    feature_sets: dict[str, list[str]]
    #: For each UPOS, the XPOS and the universal relations that are no rarity with it.
    usual_xpos: dict[str, list[str]]
    usual_relations: dict[str, list[str]]
    #: The lemmas of AUX words, and of `cop` words. Any will do where the treebank shows none.
    auxiliaries: list[str]
    copulas: list[str]


def feature_set(feats: str) -> str:
    return re.sub(r"=[^|]*", "", feats)
