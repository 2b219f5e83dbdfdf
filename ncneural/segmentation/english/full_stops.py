"""Whether a full stop belongs to an abbreviation or ends a sentence.

Where it does both, as in `in the U.S. She`, the treebanks give it to the sentence.
"""

import re

from ncneural.features.characters import SENTENCE_END, TOKEN_END
from ncneural.segmentation.english import words
from ncneural.segmentation.english.boundaries import Boundaries
from ncneural.segmentation.english.verdicts import OpenStop, Stop, Verdict, enforce

_STOP = re.compile(r"\.(?<=[^\W_]\.)(?=[\s,;:)\]\"'?!])")
# Backwards: a number, or letters with any full stops among them.
_REVERSED_WORD = re.compile(r"(?:\d[\d.,]*(?<=\d)|[^\W\d_]+(?:\.[^\W\d_]+)*(?!\.?[\w/@&]|'\w))(?!\w)")
_ACRONYM = re.compile(r"(?:[A-Z]\.)+[A-Z]")
_GOES_ON = re.compile(r"[,;:)?!]|'s\b| [\"']?[a-z\d$£€§(\[&—–]")
_CAPITAL = r"[^\W\d_a-zß-öø-ÿ]"
_NEXT = re.compile(rf" (?P<quote>[\"'])?(?P<word>{_CAPITAL}[^\W\d_]*)(?P<mark>[.-])?(?P<name> [A-Z][a-z])?")
_NUMBERED = re.compile(r" (?:\(?\d|[A-Z]-?\d|[IVX]{2,}\b)")
_COUNTED = re.compile(r" [\d,]+ (?:people|men|women|children|of|more|(?!was|has|is|does|as)[a-z]+[^su]s)\b")
_TIME_ZONE = re.compile(r"[A-Z]{1,2}T|UTC")
# So far the sentence is only `The`, or a phrase such as `At about 5`.
_JUST_BEGUN = re.compile(rf"\b(?:The|An?|(?:{'|'.join(sorted(words.PREPOSITIONS))})(?: [\w:]+){{0,3}}) ?$")
_NEW_SENTENCE = re.compile(rf"[\"')\]]*(?:$| [\"'(\[]?{_CAPITAL})")
# Log-odds that lean towards an end, but leave the last word to the encoder.
_PROBABLY = 1.0


def _starts_sentence(following: re.Match[str] | None) -> bool:
    """Whether it is a word such as `She`, and not the start of a name such as `All Stars`."""
    if not following or following["mark"] or following["word"] not in words.OPENERS:
        return False
    return not (following["name"] and following["word"] in words.NAME_OPENERS)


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


def _counter(stop: Stop) -> Verdict | None:
    """`No. 5` and `fig. 2` count, but not `Was it? No. 20 people` or `a fig. 20 people`."""
    previous = stop.previous()
    if stop.word == "No" and previous.rstrip("\"'")[-1:] in ("", ".", "?", "!"):
        is_answer = previous.rstrip("\"'").endswith("?") and re.match(r" [\d,.%]+ [a-z]", stop.after)
        is_subject = re.match(r" \d+ (?:is|was|has)\b", stop.after)
        if _COUNTED.match(stop.after) or (is_answer and not is_subject):
            return Verdict.END
    if stop.word in words.PLAIN_COUNTERS and previous in words.BEFORE_PLAIN_WORDS:
        return Verdict.END if _COUNTED.match(stop.after) else None
    return Verdict.INSIDE


def _initial(stop: Stop, following: re.Match[str]) -> Verdict:
    previous = stop.previous()
    if previous.lower() in words.LABELLED and stop.previous(2).lower() not in words.DETERMINERS:
        return Verdict.END  # vitamin D. Calcium
    is_first = not previous or (previous.endswith((".", "?", "!")) and not _starts_sentence(following))
    precedes_initial = following["mark"] == "." and len(following["word"]) == 1
    if is_first or precedes_initial or (previous.isupper() and following["word"].isupper()):
        return Verdict.INSIDE
    return Verdict.INSIDE_IF_NAME


def _abbreviation(stop: Stop, following: re.Match[str]) -> Verdict | None:
    """One that may end a sentence, before a capital."""
    word = following["word"]
    is_time = stop.word.lower() in ("a.m", "p.m")
    if stop.word == "P.S" or _JUST_BEGUN.search(stop.before):
        return Verdict.INSIDE
    if is_time and (word in words.DAYS or _TIME_ZONE.fullmatch(word)):
        return Verdict.INSIDE
    if _starts_sentence(following) or stop.word in words.LAST_WORDS:
        return Verdict.END
    if following["quote"]:
        return None
    if _ACRONYM.fullmatch(stop.word):
        return Verdict.INSIDE if following["name"] else Verdict.INSIDE_IF_NAME
    return Verdict.OPEN_IF_NAME


def _number(stop: Stop, following: re.Match[str] | None) -> Verdict | None:
    """A last number looks like the next item of a list: `grew by 2.5. Analysts`, `see Fig. 3. The`."""
    previous = stop.previous().rstrip("=")
    is_word = len(previous) > 1 and previous.isalpha()
    is_counted = previous[-1:] == "." and previous[:-1] in words.COUNTERS
    is_range = stop.before.endswith(("-", "–"))
    is_last = following and following["word"][1:].islower() and (is_word or is_counted or is_range)
    return Verdict.END if is_last else None


def _is_unit(stop: Stop) -> bool:
    """`5 m`, `20 kg`. A capital after a number may be an initial, and `p` and `v` lead on to a name."""
    is_unit = stop.word in words.UNITS and stop.word.islower() and stop.previous()[-1:].isdigit()
    return is_unit and stop.word not in words.COUNTERS and stop.word not in words.ABBREVIATIONS


def _judge(stop: Stop) -> Verdict | None:
    """None leaves it to the segmenter."""
    word, following = stop.word, _NEXT.match(stop.after)
    if word[0].isdigit():
        return _number(stop, following)
    if word in words.LINKS and stop.after[:1] in (" ", ","):
        return Verdict.INSIDE
    if word in words.COUNTERS and _NUMBERED.match(stop.after):
        return _counter(stop)
    if word[0].isupper() and _in_citation(stop, following):
        return Verdict.INSIDE
    if _is_unit(stop) and _NEW_SENTENCE.match(stop.after):
        return Verdict.END
    is_initial = len(word) == 1 and word.isupper() and word != "I"
    if not (is_initial or word in words.TITLES or word in words.OTHERS or _ACRONYM.fullmatch(word)):
        return None
    # At the end of the text; but after a comma or a dash, an initial signs a letter.
    if not stop.after and word not in words.TITLES and stop.previous()[-1:].isalnum():
        return Verdict.END
    if not following:
        return Verdict.INSIDE if _GOES_ON.match(stop.after) else None
    if is_initial:
        return _initial(stop, following)
    if word in words.TITLES:
        may_be_street = word == "St" and stop.previous().istitle()
        return Verdict.INSIDE_IF_NAME if may_be_street or _starts_sentence(following) else Verdict.INSIDE
    return _abbreviation(stop, following)


def _free_plain_word(text: Boundaries, stop: Stop) -> None:
    """A word that is no abbreviation keeps no full stop before a capital, or at the end of the text."""
    word, at = stop.word, text.before(stop.stop)
    if text.odds[at - 1, TOKEN_END] >= 0 and text.odds[at, SENTENCE_END] >= -_PROBABLY:
        return
    is_plain = word.isalpha() and not set(word.lower()).isdisjoint("aeiouy") and len(word) > 1
    if is_plain and word not in words.ABBREVIATIONS and _NEW_SENTENCE.match(stop.after):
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
        verdict = _judge(stop)
        if verdict is None:
            _free_plain_word(text, stop)
        elif verdict in (Verdict.INSIDE, Verdict.END):
            enforce(text, stop, verdict)
        else:
            open_stops.append(OpenStop(text, stop, verdict))
    return open_stops
