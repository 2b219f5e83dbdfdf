"""Lemmas as edit scripts: a letter case, then what to cut and add at each end of the lower-cased form."""

import unicodedata
from collections.abc import Callable
from difflib import SequenceMatcher
from functools import lru_cache
from itertools import takewhile

#: (case, letters cut at the front, text added there, letters cut at the back, text added there)
Script = tuple[str, int, str, int, str]

_CASES: dict[str, Callable[[str], str]] = {"lower": str.lower, "title": str.capitalize, "upper": str.upper}
COPY: Script = ("keep", 0, "", 0, "")
_LONGER_THAN_ANY_WORD = 999_999


def lower_case(text: str) -> str:
    """Unlike `str.lower`, it turns İ into one letter."""
    return text.replace("İ", "i").lower()


def void_script(index: int) -> Script:
    """Holds the place of a class that must not be used. It would cut any form to nothing."""
    return "keep", _LONGER_THAN_ANY_WORD, "", index, ""


@lru_cache(maxsize=1 << 16)
def make_script(form: str, lemma: str) -> Script:
    """The script that turns the form into the lemma around their longest common stretch."""
    case = next((name for name, change in _CASES.items() if change(lemma) == lemma), "keep")
    if case != "keep":
        form, lemma = lower_case(form), lower_case(lemma)
    start, lemma_start, size = SequenceMatcher(None, form, lemma, autojunk=False).find_longest_match()
    return case, start, lemma[:lemma_start], len(form) - start - size, lemma[lemma_start + size :]


def apply_script(script: Script, form: str) -> str | None:
    """The lemma, or None where the script would leave nothing of the form."""
    case, cut_front, prefix, cut_back, suffix = script
    if case != "keep":
        form = form.lower()
    stem = form[cut_front : max(0, len(form) - cut_back)].strip()
    if not stem:
        return None
    lemma = prefix + stem + suffix
    if case == "keep":
        return lemma
    # Lower-casing turns İ into an i and a combining dot.
    return unicodedata.normalize("NFC", _CASES[case](lemma)).replace("i\u0307", "i")


def shared_start(form: str, lemma: str) -> int:
    """How many letters they have in common at the front."""
    return sum(takewhile(bool, map(str.__eq__, form, lemma)))


def recase(case: str, lemma: str, form: str) -> str:
    """The lower-case lemma in that case, unless the form's own capitals say more, as in `McDonald`."""
    has_capitals = form != form.lower()
    if case == "lower":
        return lemma
    if case == "upper" and (form.isupper() or not (has_capitals or " " in form)):
        return lemma.upper()
    if case == "keep" or (has_capitals and not form.isupper()):
        shared = shared_start(lower_case(form), lemma)
        return form[:shared] + lemma[shared:]
    words = " ".join(map(str.capitalize, lemma.split(" ")))
    return form[0] + words[1:] if form[0] == "İ" and words[0] == "I" else words
