"""The errors that are the user's to fix. The command line prints them as one line, with no traceback."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """Bad input: a file, a sentence, a checkpoint or a config. Exit status 1."""


class UsageError(InputError):
    """Bad usage: an argument that no input could make right. Exit status 2."""


def did_you_mean(name: str, known: Iterable[str]) -> str:
    """A sentence that suggests the nearest known name, with a leading space; empty if none is near."""
    nearest = difflib.get_close_matches(name, list(known), n=1)
    return f" Did you mean '{nearest[0]}'?" if nearest else ""
