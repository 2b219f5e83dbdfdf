"""Where English tokens and words end: at clitics, units, currencies, slashes and signs."""

import re
from collections.abc import Iterator

import numpy as np

from ncneural.features.characters import CERTAIN, TOKEN_END, WORD_END, Characters
from ncneural.segmentation.boundaries import Boundaries
from ncneural.segmentation.english import words

_LETTERS = re.compile(r"[^\W\d_]*")
_CLITIC = re.compile(
    r"['´`](?:(?<=[^\W\d_].)|(?<=[^\W\d_]\..|\d[1-9].))(?i:(?P<not>(?<=\wn.)t)|s|m|d|re|ve|ll)(?![\w-])"
)
_SINGLE_QUOTE = re.compile(
    r"'(?:(?<![\w.,;?!]')(?!(?i:em|till?|cause|bout|round|n|tis|twas|twere|twill)\b)(?=[^\W\d])(?P<opens>)"
    r"|(?<=\S')(?!\w))|\n"
)
_DROPPED_G = re.compile(r"'(?<=[a-z]{2}in')(?!\w)")
_SHORT_QUOTATION, _LONGEST_QUOTATION = 60, 300
_SHORTENED = re.compile(r"'(?<![\w.,?!]')(?:em|til|\d0s)(?![\w'])")
_FUSED = {parts.replace("+", ""): parts.split("+") for parts in words.FUSED}
# The last two letters are the hint, as the first ones are too common.
_FUSED_END = re.compile("|".join(rf"{word[-2:]}(?<=\b({word}))\b" for word in sorted(_FUSED)))
_WHOLE_NUMBER = re.compile(
    r"\d(?<!\d\d)(?:\d*(?:,\d{3}(?!\d)|\.\d+|:\d\d)+|(?<![\w-].)\d\d-\d{3}-\d{4}(?![\w-]))"
)
_NUMBER_AND_UNIT = re.compile(r"\d(?<![\w#].)[\d,.:]{0,20}(?<=\d)(?P<letters>[A-Za-zµμ]{1,9})[23²³]?(?!\w)")
_CURRENCY = re.compile(r"\$(?<=[A-Zx]\$)(?= ?\d)")
_SIGNS = (
    re.compile(r"\+/-"),
    re.compile(r"%(?<=\d%)(?!\w)"),
    re.compile(r"--(?<=[^\s<=-]--)-*(?![>=])"),
    re.compile(r"[!?](?<=[^\W_].)(?![!?.=\w])"),
    # p<0.05, but not the heart <3
    re.compile(r"[<>=](?:(?<=[\w)].)=?(?=[-.]?\w)|(?<=[ (].)=?(?=\d*\.\d))"),
    # Quotes, but not the apostrophes of 'Tis and 'em
    re.compile(r"\"+"),
    re.compile(r"'(?:(?<=[,:;!?]')(?![\w'(])|(?<![\w.']')(?!Tis|Twas)(?=[A-Z]\w))"),
)
_PLURAL_POSSESSIVE = re.compile(r"'(?<=\ws')(?!\w)")
_JOINER = re.compile(r"[-/&](?<=[^\W_].)(?:(?=[^\W_])|(?<=\b[wW]/))|,(?<=\d,)(?=\d)")
# It reads backwards.
_LETTERS_AND_DIGITS = re.compile(r"\d+[^\W\d_]+")
_PATH = re.compile(r"(?<!\S)[(\"']?(?:[~.]*/|\w+:/)\S*$")


def _letters_around(text: Boundaries, start: int, stop: int) -> tuple[str, str]:
    """The letters that touch a stretch on its left, and on its right."""
    before, after = text.around(start, stop, 30)
    return _LETTERS.findall(before[::-1])[0][::-1], _LETTERS.findall(after)[0]


def _keep_runs_whole(text: Boundaries, characters: Characters) -> None:
    """Nothing ends within a run of letters and digits, unless a later rule says so.

    Letters without case, and a run that the segmenter cuts again and again, are text without spaces.
    """
    inside = np.array([one.isdecimal() or one.lower() != one.upper() for one in characters.alphabet], bool)
    inside = inside[characters.indices]
    is_inner = inside[:-1] & inside[1:] & ~characters.space_after[:-1]
    runs = (~is_inner).cumsum()
    cuts = np.bincount(runs, weights=is_inner & (text.odds[:-1, TOKEN_END] > 0))
    text.odds[:-1][is_inner & (cuts[runs] < 2), TOKEN_END : WORD_END + 1] = -CERTAIN


def _fused_words(text: Boundaries) -> None:
    # İ is the one letter that grows in lower case, and would shift the offsets.
    for end in _FUSED_END.finditer(text.line.replace("İ", "I").lower()):
        start = end.start(end.lastindex or 0)
        word = text.line[start : end.end()]
        previous = "".join(text.around(start, start, 20)[0].split()[-1:])
        is_name = word == "IM" or (word.istitle() and previous.istitle() and previous.isalpha())
        is_noun = word in ("cant", "wont") and previous.lower() in words.BEFORE_CANT_AND_WONT
        if not (is_name or is_noun):
            text.join(start, end.end())
            for part in _FUSED[end[end.lastindex or 0]][:-1]:
                start += len(part)
                text.split_word(start)


def _single_quotes(line: str) -> Iterator[int]:
    """The offsets of those that pair up. In `'the boys' room'` and `'dancin' shoes'` a later mark closes."""
    opening = closing = None
    for mark in _SINGLE_QUOTE.finditer(line):
        at = mark.start()
        if mark["opens"] is not None or mark[0] == "\n":
            if opening is not None and closing is not None:
                yield from (opening, closing)
            opening, closing = (None if mark[0] == "\n" else at), None
        elif opening is not None and at - opening <= _LONGEST_QUOTATION:
            if not line.endswith(("s", "in", " an", " o"), 0, at):
                yield from (opening, at)
                opening = closing = None
            elif at - opening <= _SHORT_QUOTATION:  # Dialect has many marks, and few are quotes.
                closing = at


def _apostrophes(text: Boundaries) -> None:
    for clitic in _CLITIC.finditer(text.line):
        start = clitic.start() - bool(clitic["not"])
        text.join(start - 2 if text.line[start - 1] == "." else start, clitic.end())
        text.split_word(start)
    for mark in _PLURAL_POSSESSIVE.finditer(text.line):
        if text.odds[text.before(mark.start()), TOKEN_END] < 0:  # Else it closes a quotation.
            text.split_word(mark.start())
    for shortened in _SHORTENED.finditer(text.line):
        text.token(*shortened.span())
    for mark in _DROPPED_G.finditer(text.line):
        text.join(mark.start() - 1, mark.end())
        text.split(mark.end())
    for quote in _single_quotes(text.line):
        text.token(quote, quote + 1)


def _numbers(text: Boundaries) -> None:
    for number in _WHOLE_NUMBER.finditer(text.line):
        text.join(*number.span())
    for number in _NUMBER_AND_UNIT.finditer(text.line):
        letters = number["letters"]
        is_word = len(letters) > 3 and letters.islower()
        if is_word or (letters.lower() if len(letters) > 1 else letters) in words.UNITS:
            text.split(number.start("letters"))
            if not is_word:
                text.join(number.start(), number.start("letters"))
                text.join(*number.span("letters"))
    for dollar in _CURRENCY.finditer(text.line):
        if len(country := _letters_around(text, *dollar.span())[0]) <= 3:
            text.token(dollar.start() - len(country), dollar.end())


def _slash(text: Boundaries, start: int, stop: int) -> tuple[int, int] | None:
    """The token that holds this slash. Spelling does not tell in a date, a path or `x/y`."""
    before = text.around(start, stop, 100)[0]
    left, right = _letters_around(text, start, stop)
    if right and (coded := _LETTERS_AND_DIGITS.match(before[::-1])):  # mp3/mp4
        left = coded[0][::-1]
    if not left or _PATH.search(before):
        return None
    if f"{left}/{right}".lower() in words.SLASHED:
        return start - len(left), stop + len(right)
    if left.lower() == "w":
        return start - 1, stop
    return (start, stop) if len(left) + len(right) > 2 else None


def _joiners(text: Boundaries) -> None:
    for joiner in _JOINER.finditer(text.line):
        if joiner[0] == "/" and (token := _slash(text, *joiner.span())):
            text.token(*token)
        else:  # It is a token or is inside one: it never sticks to one side.
            at = text.before(joiner.end())
            sides = text.odds[at - 1 : at + 1, TOKEN_END]
            sides[:] = sides.sum() / 2


def apply_spelling(text: Boundaries, characters: Characters) -> None:
    _keep_runs_whole(text, characters)
    _fused_words(text)
    _joiners(text)
    _numbers(text)
    for sign in (match for pattern in _SIGNS for match in pattern.finditer(text.line)):
        text.token(*sign.span())
    _apostrophes(text)
