"""The errors that are the user's to fix. The command line prints them as one line, with no traceback."""

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

# What an install for parsing alone leaves out.
_TORCH_PACKAGES = ("torch", "transformers", "pytorch_lightning")


class InputError(ValueError):
    """Bad input: a file, a sentence, a checkpoint or a config. Exit status 1."""


class UsageError(InputError):
    """Bad usage: an argument that no input could make right. Exit status 2."""


class MissingPackageError(InputError, ImportError):
    """The work needs a package that is not installed. Exit status 1."""


@contextmanager
def needing_torch(work: str) -> Iterator[None]:
    """Says what to install if the block fails to import torch, or a library that comes with it."""
    try:
        yield
    except ModuleNotFoundError as error:
        package = (error.name or "").partition(".")[0]
        if package not in _TORCH_PACKAGES:
            raise
        raise MissingPackageError(
            f"{work} needs {package}, which is not installed. Install ncneural again without --no-deps "
            "(`pip install .` in its clone): that adds torch, transformers and pytorch-lightning."
        ) from None


def first_line(error: BaseException) -> str:
    """A library's error in a few words, to quote inside a sentence."""
    return (str(error).strip() or type(error).__name__).splitlines()[0].rstrip(".")


def did_you_mean(name: str, known: Iterable[str]) -> str:
    """A sentence that suggests the nearest known name, with a leading space; empty if none is near."""
    nearest = difflib.get_close_matches(name, list(known), n=1)
    return f" Did you mean '{nearest[0]}'?" if nearest else ""
