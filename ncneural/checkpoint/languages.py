"""Checkpoint format 2: a frozen encoder by name, shared weights, and each language's tables and weights."""

import io
import zipfile
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import safetensors.numpy
from safetensors import safe_open

from ncneural.checkpoint.folder import (
    CARD,
    CONFIG,
    LABELS,
    LANGUAGES,
    WEIGHTS,
    ModelSpec,
    read_config,
    read_spec,
    reading,
    write_files,
)
from ncneural.checkpoint.frozen_encoder import EncoderSource
from ncneural.errors import InputError, first_line
from ncneural.features.labels import Labels
from ncneural.features.language_names import UNDETERMINED
from ncneural.features.languages import LanguageEntry, LanguageIndex
from ncneural.features.settings import ModelSettings

_SCALES = ".scales"
# A smaller matrix is kept in half precision.
_FEWEST_IN_BYTES = 2048


class OwnFiles(NamedTuple):
    """A language's part of a checkpoint."""

    labels: Labels
    weights: dict[str, np.ndarray]


def _stored(weights: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    """A large matrix takes a byte a weight, with a scale for each of its longer lines."""
    stored = {}
    for name, array in weights.items():
        if array.dtype.kind == "f" and array.ndim == 2 and array.size >= _FEWEST_IN_BYTES:
            peaks = np.abs(array).max(axis=int(array.shape[1] >= 64), keepdims=True)
            stored[name + _SCALES] = scales = np.maximum(peaks / 127, 1e-12).astype(np.float32)
            stored[name] = np.rint(array / scales).astype(np.int8)
        else:
            stored[name] = array
    return stored


def _restored(stored: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    return {
        name: array * stored[name + _SCALES] if name + _SCALES in stored else array
        for name, array in stored.items()
        if not name.endswith(_SCALES)
    }


@dataclass(frozen=True)
class LanguagesSpec:
    """All of such a checkpoint but its shared weights. A language stays compressed until it is asked for."""

    settings: ModelSettings
    source: EncoderSource
    index: LanguageIndex
    #: The file `LANGUAGES`, and where it was read.
    archive: bytes = b""
    path: Path = Path(LANGUAGES)

    @property
    def encoder_config(self) -> dict[str, Any]:
        return self.source.config

    def own_files(self, code: str) -> OwnFiles:
        try:
            with zipfile.ZipFile(io.BytesIO(self.archive)) as archive:
                labels = Labels.model_validate_json(archive.read(f"{code}/{LABELS}"))
                return OwnFiles(labels, _restored(safetensors.numpy.load(archive.read(f"{code}/{WEIGHTS}"))))
        except Exception as error:  # Each of the three formats raises its own kinds.
            raise InputError(
                f"{self.path} is damaged in its part for '{code}' ({first_line(error)}). "
                "Copy the checkpoint again."
            ) from error

    def with_entries(self, entries: Mapping[str, LanguageEntry]) -> "LanguagesSpec":
        languages = dict(sorted((self.index.languages | dict(entries)).items()))
        return replace(self, index=self.index.model_copy(update={"languages": languages}))

    def with_files(self, files: Mapping[str, OwnFiles]) -> "LanguagesSpec":
        """The files of any other language stay as they are, to the byte."""
        contents = {}
        if self.archive:
            with zipfile.ZipFile(io.BytesIO(self.archive)) as old:
                contents = {name: old.read(name) for name in old.namelist()}
        for code, (labels, weights) in files.items():
            contents[f"{code}/{LABELS}"] = labels.model_dump_json().encode()
            contents[f"{code}/{WEIGHTS}"] = safetensors.numpy.save(_stored(weights))
        with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
            for name, content in sorted(contents.items()):  # A bare ZipInfo has a fixed date.
                archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
        return replace(self, archive=buffer.getvalue())


def read_index(folder: Path) -> LanguageIndex:
    with reading(folder / LABELS) as path:
        return LanguageIndex.model_validate_json(path.read_bytes())


def read_source(folder: Path) -> EncoderSource:
    with reading(folder / CONFIG):
        return EncoderSource(**read_config(folder).encoder)


def read_languages(folder: Path) -> LanguagesSpec:
    settings, source, index = read_config(folder).settings, read_source(folder), read_index(folder)
    with reading(folder / WEIGHTS) as path, safe_open(path, "np"):
        pass  # Opening checks the header against the file's length.
    with reading(folder / LANGUAGES) as path:
        archive = path.read_bytes()
        zipfile.ZipFile(io.BytesIO(archive)).close()
    return LanguagesSpec(settings, source, index, archive, path)


def read_any_spec(folder: Path) -> ModelSpec | LanguagesSpec:
    return read_languages(folder) if read_config(folder).settings.frozen else read_spec(folder)


def write_languages(
    folder: Path, spec: LanguagesSpec, *, weights: bytes, card: str, training: dict[str, Any]
) -> None:
    config = {
        "format_version": 2,
        "languages": [code for code in spec.index.languages if code != UNDETERMINED],
        "model": spec.settings.model_dump(),
        "encoder": spec.source.model_dump(),
        "training": training,
    }
    index = spec.index.model_dump_json().encode()
    write_files(
        folder, config, {CARD: card.encode(), LABELS: index, LANGUAGES: spec.archive, WEIGHTS: weights}
    )
