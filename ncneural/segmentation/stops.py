"""Boundaries, mostly at stops, that small treebanks do not teach: for a model on a frozen encoder."""

import re
from functools import cache

import numpy as np
from jaxtyping import Float

from ncneural.features.characters import Characters
from ncneural.segmentation.abbreviations import ABBREVIATIONS
from ncneural.segmentation.boundaries import Boundaries

# The treebanks of these make a token of the full stop of an abbreviation, or of an ordinal.
_STOP_APART = ("cs", "id", "lt", "pl", "sk", "tr")
_ORDINAL_STOP_APART = ("cs", "de", "pl", "sk")
_DOTTED_ORDINALS = (
    *_ORDINAL_STOP_APART,
    "da",
    "et",
    "fi",
    "hr",
    "hu",
    "is",
    "lv",
    "nb",
    "nn",
    "sl",
    "sr",
    "tr",
)
_ORDINAL = re.compile(r"(?<![\w.,:/-])(?:\d\d?\.){0,2}\d{1,4}\.(?= (?P<next>\w+))")
# A German noun has a capital, so an ordinal is known by the word before it, or by a month after it.
_GERMAN_BEFORE = re.compile(
    r"\b(?:am|im|vom|zum|zur|beim|ins|ans|d(?:er|ie|as|e[mns])"
    r"|(?:[dkms]?ein|ihr|unser|jed|dies)(?:e[mnrs]?)?) $",
    re.IGNORECASE,
)
_GERMAN_MONTH = re.compile(
    r"Jan(?:uar)?|Jänner|Feb(?:ruar)?|März|Apr(?:il)?|Mai|Ju[nl]i|Aug(?:ust)?|Okt(?:ober)?"
    r"|(?:Sept|Nov|Dez)(?:ember)?"
)
# Marks of Chinese, Japanese, Devanagari, Arabic, Urdu, Armenian and Ethiopic, which do nothing but end one.
_MARKS = "。！？।॥؟۔։።"
_LAST_MARK = re.compile(rf"[{_MARKS}](?![{_MARKS}.!?…])(?! ?[\"'»」』)）】》,，、–—_-])")
_OPEN = re.compile(r"「[^」]*$|『[^』]*$|（[^）]*$|\([^)]*$|《[^》]*$|«[^»]*$")
# The treebank of Chinese is an encyclopedia, and hardly has `I` or `you`.
_CHINESE_PRONOUN = re.compile("(?<![自忘迷])[我你妳您咱](?:[们們]|(?![国國方军軍好]))")


@cache
def _pattern(language: str) -> re.Pattern[str] | None:
    """Its group `leads` matches an abbreviation that ends no sentence."""
    if language not in ABBREVIATIONS:
        return None

    def any_of(listed: str) -> str:
        # A capital by itself is more often a label, as in `plan B`.
        capitals = (one[0].upper() + one[1:] for one in listed.split() if len(one) > 1)
        forms = sorted({*listed.split(), *capitals}, key=lambda one: (-len(one), one))
        return "|".join(re.escape(one).replace(r"\.", r"\. ?") for one in forms)

    leading, others = map(any_of, ABBREVIATIONS[language].split("|"))
    return re.compile(rf"(?<![\w.'/-])(?:(?:{others})\.|(?P<leads>{leading})\.)(?![.\w]*[@/])(?!\.)")


def _abbreviations(text: Boundaries, language: str) -> None:
    for found in pattern.finditer(text.line) if (pattern := _pattern(language)) else ():
        (start, stop), (before, after) = found.span(), text.around(*found.span(), 3)
        following = after.lstrip()[:1]
        # After a number, one letter is a unit, which may end the sentence.
        leads = found["leads"] and not (len(found[0]) == 2 and before.rstrip()[-1:].isdigit())
        if not following or not (leads or following.islower() or following in ",;:)"):
            text.go_on(start, stop - 1)
            continue
        text.go_on(start, stop)
        if language not in _STOP_APART and not after[0].isalnum():
            for part in re.finditer(r"\S+", found[0]):
                text.token(start + part.start(), start + part.end())


def _ordinals(text: Boundaries, language: str) -> None:
    for found in _ORDINAL.finditer(text.line) if language in _DOTTED_ORDINALS else ():
        start, stop = found.span()
        is_short = stop - start <= 4 or "." in found[0][:-1]
        is_date = is_short and found["next"].isdigit() and language in _ORDINAL_STOP_APART  # 3. 5. 2020
        is_ordinal = is_date or found["next"][0].islower()
        if language == "de":
            before = text.around(start, stop, 12)[0]
            is_cued = bool(_GERMAN_MONTH.fullmatch(found["next"]) or _GERMAN_BEFORE.search(before))
            is_ordinal = is_short and (is_ordinal or is_cued)
        if is_ordinal:
            text.go_on(start, stop)
            if language not in _ORDINAL_STOP_APART:
                text.token(start, stop)


def apply_stop_rules(characters: Characters, odds: Float[np.ndarray, "characters 4"], language: str) -> None:
    """Revises the segmenter's log-odds in place. Inside quotes or brackets, it decides by itself."""
    text = Boundaries(characters, odds)
    _abbreviations(text, language)
    _ordinals(text, language)
    for pronoun in _CHINESE_PRONOUN.finditer(text.line) if language == "zh" else ():
        text.token(*pronoun.span())
    for mark in _LAST_MARK.finditer(text.line):
        before = text.around(*mark.span(), 200)[0]
        if before and before.count('"') % 2 == 0 and not _OPEN.search(before):
            if before[-1] in _MARKS + ".!?":
                text.go_on(mark.start() - 1, mark.start())
            text.end(mark.end())
