"""The checkpoint format: a folder of JSON and safetensors. It holds no code, and is read without torch."""

import json
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import ValidationError
from safetensors import safe_open

from ncneural.checkpoint.migration import migrate_config, migrate_labels
from ncneural.errors import InputError
from ncneural.features.calibration import Calibration
from ncneural.features.labels import Labels
from ncneural.features.pieces import PieceReader
from ncneural.features.settings import ModelSettings
from ncneural.files import atomic_write

#: The newest that is read. Format 2 is for a frozen encoder; any other model is still written in format 1.
FORMAT_VERSION = 2
LANGUAGES = "languages.zip"
CONFIG, WEIGHTS, TOKENIZER, LABELS, CARD = (
    "config.json",
    "model.safetensors",
    "tokenizer.json",
    "labels.json",
    "README.md",
)


@dataclass(frozen=True)
class ModelSpec:
    """All of a checkpoint but its weights."""

    settings: ModelSettings
    encoder_config: dict[str, Any]
    labels: Labels
    tokenizer_json: str
    pieces: PieceReader
    calibration: Calibration = field(default_factory=Calibration)
    #: The codes of those that it learned; empty if they are not known.
    languages: tuple[str, ...] = ()


@contextmanager
def reading(path: Path) -> Iterator[Path]:
    """Turns any failure to make sense of one of a checkpoint's files into one line that names it."""
    way_out = "Copy the checkpoint again, or train it anew."
    if not path.is_file():
        raise InputError(f"{path} is missing, so the checkpoint is incomplete. {way_out}")
    try:
        yield path
    except (InputError, MemoryError):
        raise
    except ValidationError as error:
        first = error.errors()[0]
        cause = " ".join([*map(str, first["loc"]), first["msg"]])
        raise InputError(f"{path} is truncated or damaged ({cause}). {way_out}") from error
    except Exception as error:  # tokenizers and safetensors raise plain Exception.
        cause = " ".join(str(error).split())[:160]
        raise InputError(f"{path} is truncated or damaged ({cause}). {way_out}") from error


class SavedConfig(NamedTuple):
    settings: ModelSettings
    encoder: dict[str, Any]
    calibration: Calibration
    #: The settings of the run that made the model.
    training: dict[str, Any]
    languages: tuple[str, ...]
    #: For a bundled model, each language's test scores from raw text.
    scores: dict[str, dict[str, float]]


def read_config(folder: Path) -> SavedConfig:
    if not (folder / CONFIG).is_file():
        cause = f"it holds no {CONFIG}" if folder.is_dir() else "there is no such folder"
        raise InputError(f"{folder} is not a checkpoint: {cause}. Name a folder that `ncneural train` wrote.")
    with reading(folder / CONFIG) as path:
        config = json.loads(path.read_bytes())
        if "format_version" not in config:
            raise InputError(f"{folder} is not an ncneural checkpoint: its {CONFIG} has no format_version.")
        if config["format_version"] > FORMAT_VERSION:
            raise InputError(
                f"{folder} has checkpoint format {config['format_version']}, which is newer than the "
                f"format {FORMAT_VERSION} that this release reads. Upgrade ncneural."
            )
        config = migrate_config(config)
        settings, calibration = ModelSettings(**config["model"]), Calibration(**config["calibration"])
        encoder, languages = dict(config["encoder"]), tuple(map(str, config["languages"]))
        return SavedConfig(settings, encoder, calibration, config["training"], languages, config["scores"])


def read_spec(folder: Path) -> ModelSpec:
    settings, encoder_config, calibration, _, languages, _ = read_config(folder)
    with reading(folder / LABELS) as path:
        labels = migrate_labels(Labels.model_validate_json(path.read_bytes()))
    with reading(folder / TOKENIZER) as path:
        tokenizer_json = path.read_text(encoding="utf-8")
        pieces = PieceReader(tokenizer_json, window=settings.window)
    with reading(folder / WEIGHTS) as path, safe_open(path, "np"):
        pass  # Opening checks the header against the file's length.
    return ModelSpec(settings, encoder_config, labels, tokenizer_json, pieces, calibration, languages)


def write_checkpoint(
    folder: Path, spec: ModelSpec, *, weights: bytes, card: str, training: dict[str, Any]
) -> None:
    config = {
        "format_version": 1,
        "languages": spec.languages,
        "model": spec.settings.model_dump(),
        "calibration": spec.calibration.model_dump(),
        "encoder": spec.encoder_config,
        "training": training,
    }
    contents = {
        CARD: card.encode(),
        LABELS: spec.labels.model_dump_json().encode(),
        TOKENIZER: spec.tokenizer_json.encode(),
        WEIGHTS: weights,
    }
    write_files(folder, config, contents)


def write_files(folder: Path, config: dict[str, Any], contents: dict[str, bytes]) -> None:
    """No file is replaced until all are written, and the config, which marks a checkpoint, comes last."""
    contents = {CONFIG: (json.dumps(config, indent=2) + "\n").encode()} | contents
    with ExitStack() as files:  # They close, and so take their places, in reverse order.
        for name, content in contents.items():
            file = files.enter_context(atomic_write(folder / name, binary=True))
            file.write(content)
            file.flush()
