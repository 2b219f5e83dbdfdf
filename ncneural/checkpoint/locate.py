"""Finds a checkpoint's folder from the name that a user gave."""

import os
from pathlib import Path

_BUNDLED = "en-ewt-small"


def packaged(name: str) -> Path:
    """A folder of data: inside the package when installed, beside it in a checkout."""
    package = Path(__file__).resolve().parents[1]
    return package / name if (package / name).is_dir() else package.parent / name


def bundled_model() -> Path:
    return packaged("checkpoints") / _BUNDLED


def find_checkpoint(name: str | os.PathLike[str] | None) -> Path:
    """A folder if there is one of that name, else a bundled model. None is the default model."""
    if name is None or (os.fspath(name) == _BUNDLED and not Path(name).is_dir()):
        return bundled_model()
    return Path(name)
