"""Whether a full stop belongs to an abbreviation or ends a sentence.

Where it does both, as in `in the U.S. She`, the treebanks give it to the sentence.
"""

import re

from ncneural.features.characters import SENTENCE_END, TOKEN_END
from ncneural.segmentation.boundaries import Boundaries
from ncneural.segmentation.english import words
from ncneural.segmentation.english.stops import OpenStop, Stop, StopRole, enforce

_STOP = re.compile(r"\.(?<=[^\W_]\.)(?=[\s,;:)\]\"'?!])")
# Backwards: a number, or letters with any full stops among them.
_REVERSED_WORD = re.compile(r"(?:\d[\d.,]*(?<=\d)|[^\W\d_]+(?:\.[^\W\d_]+)*(?!\.?[\w/@&]|'\w))(?!\w)")
_ACRONYM = re.compile(r"(?:[A-Z]\.)+[A-Z]|(?:[a-z]\.)+[a-z]")
_GOES_ON = re.compile(r"[,;:)?!]|'s\b| [\"']?[a-z\d$£€§(\[&—–]")
_CAPITAL = r"[^\W\d_a-zß-öø-ÿ]"
_NEXT = re.compile(rf" (?P<quote>[\"'])?(?P<word>{_CAPITAL}[^\W\d_]*)(?P<mark>[.-])?(?P<name> [A-Z][a-z])?")
_NUMBERED = re.compile(r" (?:\(?\d|[A-Z]-?\d|[IVX]{2,}\b)")
_TIME_ZONE = re.compile(r"[A-Z]{1,2}T|UTC")
# So far the sentence is only `The`, or a phrase such as `At about 5`.
_JUST_BEGUN = re.compile(rf"\b(?:The|An?|(?:{'|'.join(sorted(words.PREPOSITIONS))})(?: [\w:]+){{0,3}}) ?$")
_NEW_SENTENCE = re.compile(rf"[\"')\]]*(?:$| [\"'(\[]?{_CAPITAL})")
_UNSPACED = re.compile(r"\.(?<=[a-z\d%)]\.)(?=(?P<word>[A-Z][a-z]+|[AI])[ ,'])")
_NUMBERS = r"\d{1,3}(?:[,–-] ?\d{1,3}){0,8}"
_CITATION_MARKS = re.compile(
    rf"\.(?<=[\w)%]\.)(?:\"? ?(?:\[{_NUMBERS}\]){{1,6}}|(?<=[a-z]{{2}}.|.[)%].)(?P<bare>{_NUMBERS})"
    r"|[⁰¹²³⁴-⁹][⁰¹²³⁴-⁹,˒⁻–-]{0,20})(?= [\"']?(?:[A-Z][a-z]|[AI] )|\n)"
)
# Log-odds that lean towards an end, but leave the last word to the encoder.
_PROBABLY = 1.0


def _starts_sentence(following: re.Match[str] | None) -> bool:
    """Whether it is a word such as `She`, which starts no name."""
    return bool(following and not following["mark"] and following["word"] in words.OPENERS)


def _is_cited(word: str) -> bool:
    return word in words.CITED or (len(word) == 1 and word.isupper())


def _in_citation(stop: Stop, following: re.Match[str] | None) -> bool:
    """Fed. R. Civ. P. 12; J. Biol. Chem. 270. Between two known links, any short word is one too."""
    follows_link = stop.previous().endswith(".") and _is_cited(stop.previous()[:-1].rpartition(".")[2])
    precedes_link = bool(following and following["mark"] == "." and _is_cited(following["word"]))
    if stop.word not in words.CITED:
        return follows_link and precedes_link and stop.word.istitle() and len(stop.word) <= 8
    if following:
        is_link = following["mark"] == "." and len(following["word"]) <= 8
        return (
            is_link or following["word"] in words.CODES or (follows_link and not _starts_sentence(following))
        )
    return bool(re.match(r" [§&]|,", stop.after) or (follows_link and _GOES_ON.match(stop.after)))


def _counter(stop: Stop) -> StopRole | None:
    """`No. 5` and `fig. 2` count, but not `Was it? No. 20 people` or `said no. 20 people`."""
    if stop.word == "No" and stop.previous().rstrip("\"'").endswith("?"):
        return StopRole.END
    if stop.word in words.PLAIN_COUNTERS and stop.previous() in words.BEFORE_PLAIN_WORDS:
        return StopRole.END if stop.after.split()[0].isdecimal() and stop.word == "no" else None
    return StopRole.INSIDE


def _initial(stop: Stop, following: re.Match[str]) -> StopRole:
    previous = stop.previous()
    is_first = not previous or (previous.endswith((".", "?", "!")) and not _starts_sentence(following))
    precedes_initial = following["mark"] == "." and len(following["word"]) == 1
    if is_first or precedes_initial or (previous.isupper() and following["word"].isupper()):
        return StopRole.INSIDE
    return StopRole.INSIDE_IF_NAME


def _abbreviation(stop: Stop, following: re.Match[str]) -> StopRole | None:
    """One that may end a sentence, before a capital."""
    word = following["word"]
    is_time = stop.word.lower() in ("a.m", "p.m")
    if stop.word == "P.S" or _JUST_BEGUN.search(stop.before):
        return StopRole.INSIDE
    if is_time and (word in words.DAYS or _TIME_ZONE.fullmatch(word)):
        return StopRole.INSIDE
    if _starts_sentence(following) or stop.word in words.LAST_WORDS:
        return StopRole.END
    if following["quote"]:
        return None
    if stop.word.isupper():
        return StopRole.INSIDE if following["name"] else StopRole.INSIDE_IF_NAME
    return StopRole.OPEN_IF_NAME


def _number(stop: Stop, following: re.Match[str] | None) -> StopRole | None:
    """A last number looks like the next item of a list: `grew by 2.5. Analysts`, `see Fig. 3. The`."""
    previous = stop.previous().rstrip("=")
    is_word = len(previous) > 1 and previous.isalpha()
    is_counted = previous[-1:] == "." and previous[:-1] in words.COUNTERS
    is_range = stop.before.endswith(("-", "–"))
    is_last = following and following["word"][1:].islower() and (is_word or is_counted or is_range)
    return StopRole.END if is_last else None


def _is_unit(stop: Stop) -> bool:
    """`5 m`, `20 kg`. A capital after a number may be an initial, and `p` and `v` lead on to a name."""
    is_unit = stop.word in words.UNITS and stop.word.islower() and stop.previous()[-1:].isdigit()
    return is_unit and stop.word not in words.COUNTERS and stop.word not in words.ABBREVIATIONS


def _judge(stop: Stop) -> StopRole | None:
    """None leaves it to the segmenter."""
    word, following = stop.word, _NEXT.match(stop.after)
    if word[0].isdigit():
        return _number(stop, following)
    if word in words.LINKS and stop.after[:1] in (" ", ","):
        return StopRole.INSIDE
    if stop.before.endswith("(") and word.islower() and stop.after[:1] == " ":  # (dir. Ann Poe)
        return StopRole.INSIDE
    if word in words.COUNTERS and _NUMBERED.match(stop.after):
        return _counter(stop)
    if word[0].isupper() and _in_citation(stop, following):
        return StopRole.INSIDE
    if _is_unit(stop) and _NEW_SENTENCE.match(stop.after):
        return StopRole.END
    is_initial = len(word) == 1 and word.isupper() and word != "I"
    if not (is_initial or word in words.TITLES or word in words.OTHERS or _ACRONYM.fullmatch(word)):
        return None
    # At the end of the text; but after a comma or a dash, an initial signs a letter.
    if not stop.after and word not in words.TITLES and stop.previous()[-1:].isalnum():
        return StopRole.END
    if not following:
        return StopRole.INSIDE if _GOES_ON.match(stop.after) else None
    if is_initial:
        return _initial(stop, following)
    if word in words.TITLES:
        may_be_street = word == "St" and stop.previous().istitle()
        return StopRole.INSIDE_IF_NAME if may_be_street or _starts_sentence(following) else StopRole.INSIDE
    return _abbreviation(stop, following)


def _is_abbreviation(word: str) -> bool:
    """Also in capitals, as in a heading, or with a capital that the lists lack."""
    return not words.ABBREVIATIONS.isdisjoint((word, word.lower(), word.title() if word.isupper() else word))


def _word_before(text: Boundaries, match: re.Match[str]) -> str:
    return text.around(*match.span(), 60)[0].rpartition(" ")[2].lstrip("\"'([")


def _unspaced_ends(text: Boundaries) -> None:
    """`by 12%.The bank`; but not `os.Path`, `St.Louis` or `Amazon.Com`."""
    for match in _UNSPACED.finditer(text.line):
        word = _word_before(text, match)
        is_plain = word.isalpha() and word.islower() and len(word) > 2
        if not _is_abbreviation(word) and (is_plain or word[-1] in "%)" or match["word"] in words.OPENERS):
            text.end(match.end())


def _citation_marks(text: Boundaries) -> None:
    """They go with the sentence before them: `studies.[5] Others`, `cancer.1,2 It`; but not `Fig.3 The`."""
    for marks in _CITATION_MARKS.finditer(text.line):
        word = _word_before(text, marks)
        is_cut_short = _is_abbreviation(word) or word in words.COUNTERS or word.lower() in words.CONTINUING
        if marks["bare"] and (is_cut_short or len(word) < 3 or "." in word or "/" in word):
            continue
        text.token(marks.start(), marks.start() + 1)
        text.go_on(*marks.span())
        text.end(marks.end())
        if marks["bare"]:
            text.token(*marks.span("bare"))


def _free_plain_word(text: Boundaries, stop: Stop) -> None:
    """A word that is no abbreviation keeps no full stop before a capital, or at the end of the text."""
    word, at = stop.word, text.before(stop.stop)
    if text.odds[at - 1, TOKEN_END] >= 0 and text.odds[at, SENTENCE_END] >= -_PROBABLY:
        return
    is_plain = word.isalpha() and not set(word.lower()).isdisjoint("aeiouy") and len(word) > 1
    if is_plain and not _is_abbreviation(word) and _NEW_SENTENCE.match(stop.after):
        text.token(stop.stop - 1, stop.stop)
        if stop.after.startswith(" "):
            text.odds[at, SENTENCE_END] = max(text.odds[at, SENTENCE_END], _PROBABLY)


def apply_full_stops(text: Boundaries) -> list[OpenStop]:
    open_stops = []
    for match in _STOP.finditer(text.line):
        before, after = text.around(*match.span(), 60)
        if not (backwards := _REVERSED_WORD.match(before[::-1])):
            continue
        size = backwards.end()
        stop = Stop(before[:-size], before[-size:], after, match.start() - size)
        role = _judge(stop)
        if role is None:
            _free_plain_word(text, stop)
        elif role in (StopRole.INSIDE, StopRole.END):
            enforce(text, stop, role)
        else:
            open_stops.append(OpenStop(text, stop, role))
    _unspaced_ends(text)
    _citation_marks(text)
    return open_stops
