"""Everything that a model can say: its tags, relations, lemma scripts and multiword tokens."""

from pydantic import BaseModel, ConfigDict

from ncneural.features.lemmas import Script
from ncneural.features.multiword import Expansions

#: The tagger's outputs, in order, named as the columns that they fill.
TAG_COLUMNS = ("upos", "xpos", "feats", "lemma")


class Labels(BaseModel):
    """A list of labels is never empty: for a column that the treebank leaves blank it holds `_`."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    upos: list[str]
    xpos: list[str]
    feats: list[str]
    lemma: list[Script]
    #: Without `root`, which belongs to the root word alone and so is never scored.
    relations: list[str]
    enhanced_relations: list[str]
    #: `lemma_key` to lemma, for the words that had one lemma in training. Empty if none had any.
    lemmas: dict[str, str]
    expansions: Expansions
    #: Whether a token may hold a space, as `100 000` does in French.
    spaced_tokens: bool
    #: The typographic marks that may share a token with other characters, as · does in Catalan.
    joining_marks: str = ""


def lemma_key(form: str, upos: str, xpos: str) -> str:
    return f"{form}\t{upos}\t{xpos}"
