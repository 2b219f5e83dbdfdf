"""Finds a checkpoint's folder from the name that a user gave."""

import os
from pathlib import Path

from ncneural.checkpoint.folder import CONFIG
from ncneural.checkpoint.hub import fetch_checkpoint, is_hub_name
from ncneural.errors import InputError, did_you_mean

_DEFAULT = "en-ewt-small"


def packaged(name: str) -> Path:
    """A folder of data: inside the package when installed, beside it in a checkout."""
    package = Path(__file__).resolve().parents[1]
    return package / name if (package / name).is_dir() else package.parent / name


def bundled_model() -> Path:
    return packaged("checkpoints") / _DEFAULT


def bundled_names() -> list[str]:
    return sorted(config.parent.name for config in packaged("checkpoints").glob(f"*/{CONFIG}"))


def find_checkpoint(name: str | os.PathLike[str] | None) -> Path:
    """A folder if there is one of that name, else a bundled model or `hf://owner/name[@revision]`.

    None is the default model.
    """
    if name is None:
        return bundled_model()
    name = os.fspath(name)
    if os.path.isdir(name):
        return Path(name)
    if is_hub_name(name):
        return fetch_checkpoint(name)
    if name in (names := bundled_names()):
        return packaged("checkpoints") / name
    cause = "it is a file" if os.path.exists(name) else "there is no such folder"
    raise InputError(
        f"'{name}' is not a model: {cause}.{did_you_mean(name, names)} Name a folder that `ncneural train` "
        f"wrote, a bundled model ({', '.join(names)}), or hf://owner/name."
    )
