"""What a model is: the settings that a checkpoint stores and that rebuild its network."""

from typing import Literal

from pydantic import BaseModel, ConfigDict, Field


class ModelSettings(BaseModel):
    """docs/training.md describes each setting. A new one needs a default that keeps old checkpoints whole."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    encoder: str = "sentence-transformers/all-MiniLM-L6-v2"
    encoder_layers: int | None = Field(None, ge=1)
    light: bool = False
    frozen: bool = False
    adapter_size: int = Field(32, ge=1)
    light_layers: int = Field(3, ge=1)
    light_size: int = Field(192, ge=2, multiple_of=2)
    piece_size: int = Field(128, ge=1)
    window: int = Field(256, ge=8)
    affix_size: int = Field(64, ge=1)
    tagger_size: int = Field(256, ge=1)
    scorer: Literal["biaffine", "two-pass"] = "biaffine"
    arc_size: int = Field(256, ge=1)
    label_size: int = Field(96, ge=1)
    dropout: float = Field(0.2, ge=0, le=0.9)

    family: str = "noncrossing-tree"
    max_depth: int | None = Field(7, ge=1)
    enhanced: bool = False
    enhancer: bool = False
    lift: bool = False

    parser: Literal[
        "graph",
        "bracket-tagger",
        "two-planar",
        "planar",
        "arc-eager",
        "arc-standard",
        "hybrid",
        "easy-first",
        "dag-arc-eager",
        "dag-arc-standard",
    ] = "graph"
    constraints: tuple[str, ...] = ()
    beam: int = Field(1, ge=1, le=64)

    segmenter_size: int = Field(64, ge=1)
    segmenter_buckets: int = Field(32768, ge=16)
    doubt: float = Field(2.5, ge=0)
    text_rules: Literal["english"] | None = None

    @property
    def one_graph(self) -> bool:
        """Whether it has a scorer that finds the enhanced graph whole, with no sight of the tree."""
        return self.enhanced and not self.enhancer
