"""Finds a checkpoint's folder from the name that a user gave, or from a language."""

import os
from collections.abc import Sequence
from pathlib import Path

from ncneural.checkpoint.folder import CONFIG, read_config
from ncneural.checkpoint.hub import fetch_checkpoint, is_hub_name
from ncneural.errors import InputError, UsageError, did_you_mean
from ncneural.features.language_names import AUTO, described, is_listed, language_code, near_names

_DEFAULT, _MULTILINGUAL = "en-ewt-small", "multilingual"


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


def bundled_languages() -> dict[str, str]:
    """Each language, with the best bundled model that has it."""
    names = [name for name in (_MULTILINGUAL, _DEFAULT) if name in bundled_names()]
    return {code: name for name in names for code in read_config(packaged("checkpoints") / name).languages}


def bundled_for(code: str) -> str | None:
    return bundled_languages().get(code)


def checked_language(name: str, languages: Sequence[str], *, owner: str = "This model") -> str:
    """The code of the named language. A model that does not know its languages takes any."""
    if not isinstance(name, str):
        raise UsageError(f"A language is named by a string, such as 'de', not by {name!r}.")
    code = language_code(name)
    if code and (code in languages or not languages):
        return code
    if code and (other := bundled_for(code)):
        raise UsageError(
            f"{owner} lacks {described(code)}, which the model {other} has. Name that model, or name the "
            "language alone when you load one."
        )
    if code and is_listed(code):
        raise UsageError(
            f"{owner} lacks {described(code)}. `ncneural models` lists the languages, and "
            f"`ncneural train --init multilingual --treebank {code}=DIR` adds one."
        )
    near = ", ".join(map(described, near_names(name, [*languages, *bundled_languages()])))
    hint = f" Near ones are {near}." if near else ""
    raise UsageError(f"Unknown language '{name}'.{hint} `ncneural models` lists them all.")


def model_for(name: str | os.PathLike[str] | None, language: str | None) -> str | None:
    """The model that was named; or else the best bundled one for the language."""
    if name is not None or language is None:
        return None if name is None else os.fspath(name)
    if language == AUTO:
        return _MULTILINGUAL
    return bundled_for(checked_language(language, list(bundled_languages()), owner="Each bundled model"))
