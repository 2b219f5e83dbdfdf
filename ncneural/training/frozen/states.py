"""A frozen encoder's states for the training data: computed once, kept on disk, and read a few at a time."""

import hashlib
import json
import os
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np
import torch
from jaxtyping import Float

from ncneural.checkpoint.download import fetch_encoder
from ncneural.checkpoint.frozen_encoder import (
    ENCODER_TOKENIZER,
    ENCODER_WEIGHTS,
    EncoderSource,
    PieceRows,
    read_layers,
)
from ncneural.errors import InputError
from ncneural.features.characters import Characters
from ncneural.features.pieces import PieceReader, TextPieces
from ncneural.network.frozen_encoder import FrozenEncoder, word_layers
from ncneural.ragged import distinct, starts_of
from ncneural.runtime.engine import Engine
from ncneural.runtime.frozen_model import encode_pieces
from ncneural.runtime.loading import default_threads
from ncneural.runtime.onnx.engine import OnnxEngine
from ncneural.runtime.onnx.export import trace
from ncneural.runtime.onnx.filling import with_weights
from ncneural.runtime.onnx.samples import Sample
from ncneural.runtime.stages import Stages
from ncneural.runtime.torch_engine import TorchEngine, has_fast_bf16
from ncneural.training.output import STATES_SUFFIX

# So many rows are computed and written at once. It bounds the memory, and the work that a break loses.
_ROWS_AT_ONCE = 12_000
_SAMPLE = 400


class StateFile:
    """Rows in half precision, with no header. A file that is too short is one that was broken off."""

    def __init__(self, path: Path, *, rows: int, width: int) -> None:
        self.path, self.rows, self._width = path, rows, width

    @property
    def written(self) -> int:
        return self.path.stat().st_size // (2 * self._width) if self.path.exists() else 0

    def append(self, first: int, states: Float[np.ndarray, "rows width"]) -> None:
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            with self.path.open("ab") as file:
                file.truncate(first * 2 * self._width)
                file.write(states.astype("<f2", order="C").data)
                file.flush()
                os.fsync(file.fileno())
        except OSError as error:
            raise InputError(
                f"cannot keep the encoder's states in {self.path.parent}: {error.strerror}. They take about "
                "7 GB for a million words: free some space, or set states=FOLDER to a place with room."
            ) from error

    def read(self, spans: Sequence[tuple[int, int]]) -> Float[np.ndarray, "rows width"]:
        """The rows of each (first, count), end to end."""
        starts = starts_of([count for _, count in spans])
        rows = np.empty((starts[-1], self._width), "<f2")
        with self.path.open("rb") as file:
            for (first, count), start in zip(spans, starts.tolist(), strict=False):
                file.seek(first * 2 * self._width)
                file.readinto(rows[start : start + count].data)
        return rows

    def sample(self) -> Float[np.ndarray, "rows width"]:
        """A few hundred rows, from all through the file."""
        return self.read([(row, 1) for row in range(0, self.rows, 1 + self.rows // _SAMPLE)])


def _parts(starts: np.ndarray, written: int) -> Iterator[slice]:
    """The items that are not wholly written, in slices that do not depend on where a run broke off."""
    edges = np.unique(
        np.append(starts.searchsorted(np.arange(0, starts[-1], _ROWS_AT_ONCE)), len(starts) - 1)
    )
    return (
        slice(a, b) for a, b in zip(edges.tolist(), edges[1:].tolist(), strict=False) if starts[b] > written
    )


class StateStore:
    """A file is named by its text and its encoder, so runs that share a folder share their states."""

    def __init__(self, folder: Path, source: EncoderSource, *, window: int, device: torch.device) -> None:
        self._folder, self._source, self._window, self._device = folder, source, window, device
        self._files = fetch_encoder(source)
        self._table = PieceRows(self._files[ENCODER_WEIGHTS])
        tokenizer = self._files[ENCODER_TOKENIZER].read_text(encoding="utf-8")
        self.pieces = PieceReader(tokenizer, window=window, as_in_text=True)
        #: The steps that are left, each with the count of rows that it writes.
        self._pending: list[tuple[int, Callable[[], None]]] = []

    @cached_property
    def _engine(self) -> Engine:
        """On a CPU in int8, as in parsing, which is also twice as quick as torch."""
        source = self._source
        weights = read_layers(self._files[ENCODER_WEIGHTS], source.config["num_hidden_layers"])
        encoder = FrozenEncoder(source.config, weights)
        nothing: Stages[Any] = Stages._make([None] * len(Stages._fields))
        stages = nothing._replace(encode=encoder.forward, encode_text=encoder.shallow)
        if self._device.type != "cpu":
            encoder.to(self._device)
            return TorchEngine(stages, self._device, bf16=has_fast_bf16(self._device))
        encoder.use_plain_attention()
        sample = Sample((torch.zeros(2, self._window, encoder.size),), varying=2)
        named = {f"transformer.{name}": array for name, array in weights.items()}
        fill = partial(with_weights, weights=named, int8=True, outliers=source.outliers)
        return OnnxEngine(
            stages.map(lambda stage: fill(trace(encoder, stage, sample))), threads=default_threads()
        )

    def _file(self, content: object, *, rows: int, layers: int) -> StateFile:
        source = self._source
        key = [source.weights.sha256, source.config["num_hidden_layers"], self._window, content]
        name = hashlib.sha256(json.dumps(key).encode()).hexdigest()[:24] + STATES_SUFFIX
        return StateFile(self._folder / name, rows=rows, width=layers * source.config["hidden_size"])

    def of_words(self, sentences: Sequence[Sequence[str]]) -> StateFile:
        """A row for each word: the mean of its first and last piece. `compute` fills it."""
        starts = starts_of(list(map(len, sentences)))
        layers = len(word_layers(self._source.config["num_hidden_layers"]))
        file = self._file(sentences, rows=int(starts[-1]), layers=layers)

        def write(part: slice) -> None:
            engine, own = self._engine, starts[part.start : part.stop + 1]
            forms = distinct([word for words in sentences[part] for word in words])
            pieces = self.pieces.read_batch(*forms, own - own[0])
            states, ends = encode_pieces(engine, engine.stages.encode, self._table, pieces)
            states = engine.fetch(states)
            file.append(int(own[0]), (states[ends[:, 0]] + states[ends[:, 1]]) / 2)

        self._plan(file, starts, write)
        return file

    def of_text(self, characters: Characters) -> tuple[StateFile, TextPieces]:
        """A row for each piece of the passages. `compute` fills it."""
        text = self.pieces.read_text(characters)
        file = self._file(characters.written[0], rows=len(text.ids), layers=1)

        def write(part: slice) -> None:
            engine, firsts, stops = self._engine, text.starts[:-1][part], text.starts[1:][part]
            assert engine.stages.encode_text
            pieces = self.pieces.text_windows(text.ids, firsts, stops)
            states, rows = encode_pieces(engine, engine.stages.encode_text, self._table, pieces)
            file.append(int(firsts[0]), engine.fetch(states)[rows[:, 0]])

        self._plan(file, text.starts, write)
        return file, text

    def _plan(self, file: StateFile, starts: np.ndarray, write: Callable[[slice], None]) -> None:
        for part in _parts(starts, file.written):
            self._pending.append((int(starts[part.stop] - starts[part.start]), partial(write, part)))

    @property
    def is_lacking(self) -> bool:
        return bool(self._pending)

    def compute(self, on_share: Callable[[float], object]) -> None:
        """Fills every file that has been asked for, and then lets the encoder go."""
        done = np.cumsum([rows for rows, _ in self._pending])
        for (_, write), share in zip(self._pending, done / done[-1], strict=True):
            write()
            on_share(share)
        self._pending.clear()
        vars(self).pop("_engine", None)
