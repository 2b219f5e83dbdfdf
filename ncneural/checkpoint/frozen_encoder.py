"""A pretrained encoder that a checkpoint names but does not hold. Reading it needs no torch."""

import json
import re
from pathlib import Path
from typing import Any

import numpy as np
from jaxtyping import Float, Int
from pydantic import BaseModel, ConfigDict, Field, field_validator
from safetensors import safe_open

ENCODER_WEIGHTS, ENCODER_TOKENIZER = "model.safetensors", "tokenizer.json"
#: The architectures whose weights have the names that are read here.
MODEL_TYPES = ("bert", "camembert", "roberta", "xlm-roberta")
_TABLE = "embeddings.word_embeddings.weight"
_BODY = re.compile(r"(?:\w+\.)?(?P<name>(?:embeddings|encoder\.layer\.(?P<layer>\d+))\..*)")
_DTYPES = {"F32": "<f4", "F16": "<f2"}


class PinnedFile(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    sha256: str = Field(pattern="^[0-9a-f]{64}$")
    size: int = Field(ge=0)


class EncoderSource(BaseModel):
    """Where a frozen encoder comes from, and all that is needed to run it."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    #: A repository of the Hugging Face Hub, with a commit; or a folder, with none.
    name: str
    revision: str | None = Field(pattern="^[0-9a-f]{40}$")
    weights: PinnedFile
    tokenizer: PinnedFile
    #: The config of transformers, for the layers that are used.
    config: dict[str, Any]
    #: The dimensions that reach the largest values. In int8 they would leave the others no precision.
    outliers: tuple[int, ...]

    @field_validator("config")
    @classmethod
    def _of_known_type(cls, config: dict[str, Any]) -> dict[str, Any]:
        if config.get("model_type") not in MODEL_TYPES:
            raise ValueError(f"a frozen encoder must be of type {', '.join(MODEL_TYPES)}")
        return config

    @property
    def files(self) -> dict[str, PinnedFile]:
        return {ENCODER_TOKENIZER: self.tokenizer, ENCODER_WEIGHTS: self.weights}


def read_layers(path: Path, layers: int) -> dict[str, np.ndarray]:
    """The weights of the first layers, without the table of pieces, named as in a bare transformers model."""
    weights = {}
    with safe_open(path, "np") as file:
        for key in file.keys():  # noqa: SIM118
            found = _BODY.fullmatch(key)
            if found and found["name"] != _TABLE and int(found["layer"] or 0) < layers:
                name = found["name"].replace("Norm.gamma", "Norm.weight").replace("Norm.beta", "Norm.bias")
                weights[name] = file.get_tensor(key)
    return weights


class PieceRows:
    """The table of piece embeddings, left on disk: it is two thirds of XLM-R, and a text uses little of it.

    A memory map would count every page that it has touched as the process's own.
    """

    def __init__(self, path: Path) -> None:
        with path.open("rb") as file:
            header = json.loads(file.read(int.from_bytes(file.read(8), "little")))
            (table,) = (entry for key, entry in header.items() if key.endswith(_TABLE))
            self._start = file.tell() + table["data_offsets"][0]
        self._path, self._dtype, self._width = path, _DTYPES[table["dtype"]], table["shape"][1]

    def read(self, ids: Int[np.ndarray, " pieces"]) -> Float[np.ndarray, "pieces size"]:
        rows = np.empty((len(ids), self._width), self._dtype)
        with self._path.open("rb", buffering=0) as file:
            for row, piece in zip(rows, ids.tolist(), strict=True):
                file.seek(self._start + piece * row.nbytes)
                file.readinto(row)
        return rows.astype(np.float32, copy=False)
