"""Everything that a model can say: its tags, relations, lemma scripts and multiword tokens."""

from pydantic import BaseModel, ConfigDict

from ncneural.features.label_constraints import LabelConstraints
from ncneural.features.lemma_guide import LemmaTables
from ncneural.features.lemmas import Script
from ncneural.features.lexicon import Lexicon
from ncneural.features.markers import EnhancerTables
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
    #: Those of the words that have a head.
    relations: list[str]
    #: Those of the root word, commonest first: `root` in UD, `PRED` and others in the Prague style.
    root_relations: list[str] = ["root"]
    #: For a model that decodes DEPS as one graph.
    enhanced_relations: list[str]
    #: For a model that adds arcs to its tree.
    enhancer: EnhancerTables | None = None
    #: None in older checkpoints.
    lemma_guide: LemmaTables | None = None
    #: `lemma_key` to lemma, for the words that had one lemma in training. Empty if none had any.
    lemmas: dict[str, str]
    expansions: Expansions
    #: Whether a token may hold a space, as `100 000` does in French.
    spaced_tokens: bool
    #: The typographic marks that may share a token with other characters, as · does in Catalan.
    joining_marks: str = ""
    #: None in older checkpoints, and for a treebank that is not UD.
    constraints: LabelConstraints | None = None

    @property
    def lexicon(self) -> Lexicon:
        return self.lemma_guide.lexicon if self.lemma_guide else Lexicon()

    @property
    def tag_classes(self) -> list[int]:
        """How many there are of each of TAG_COLUMNS."""
        return [len(getattr(self, column)) for column in TAG_COLUMNS]

    @property
    def scored_relations(self) -> list[str]:
        """The label scorer's classes. The root's follow the others, if there is a choice among them."""
        return self.relations + (self.root_relations if len(self.root_relations) > 1 else [])


def lemma_key(form: str, upos: str, xpos: str) -> str:
    return f"{form}\t{upos}\t{xpos}"
