"""A model of several languages: the classes that they share, and what each has of its own."""

from collections.abc import Iterable

from pydantic import BaseModel, ConfigDict, Field

from ncneural.features.calibration import Calibration
from ncneural.features.labels import Labels


class SharedClasses(BaseModel):
    """What the shared heads score. A language's class sums the scores of the shared ones that make it up.

    So `Case=Dat|Number=Plur` learns from every dative and every plural, in whatever language.
    """

    model_config = ConfigDict(frozen=True, extra="forbid")

    #: See `traits_of`.
    traits: list[str]
    #: Without subtypes.
    relations: list[str]


class LanguageEntry(BaseModel):
    """What must be known of a language before its tables are read."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    #: The words that it learned from in each treebank. The first set its conventions.
    treebanks: dict[str, int]
    #: The default search: a family, or several with the margin by which a later one must win.
    family: str
    margin: float | None = Field(default=None, ge=0)
    calibration: Calibration = Calibration()


class LanguageIndex(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    classes: SharedClasses
    languages: dict[str, LanguageEntry] = Field(min_length=1)


def traits_of(labels: Labels) -> Iterable[list[str]]:
    """For each of the tagger's classes in turn, what it has that other languages may have too."""
    yield from ([f"upos {name}"] for name in labels.upos)
    yield from ([] for _ in labels.xpos)
    yield from (bundle.split("|") for bundle in labels.feats)
    yield from ([f"lemma {case}", f"lemma edits={any(edits)}"] for case, *edits in labels.lemma)
