"""Boundaries in edited English, of which a treebank of web text shows too few to learn from."""

import re

import numpy as np

from ncneural.features.characters import CERTAIN, SENTENCE_END, TOKEN_END, WORD_END, Characters
from ncneural.segmentation.english import words


def _any_of(listed: str) -> str:
    return "(?:" + "|".join(map(re.escape, listed.split())) + ")"


_OPENER = rf"[\"']?{_any_of(words.OPENERS)}(?![\w.-])"
_CAPITALISED = r"[\"']?[A-Z][a-z]"
_START = r"(?<![\w.'/@&])(?=[A-Za-z.]{1,8}\.)"
_SPEECH_TAG = rf"(?:[A-Z][a-z]*\.?[ ]){{1,2}}{_any_of(words.SPEECH)}\b"

# A rule's groups say what it decides, and a later rule overrules an earlier one. `token` is one token,
# no sentence ends in `inside`, and one ends with the token `last`.
_PATTERNS = (
    # Prof. Lee; cf. Lee; pp. 3; et al. found; 9 a.m. Monday
    rf"""{_START}(?P<inside>(?P<token>
        (?:{_any_of(words.TITLES)}\. | (?!I\.[ ])(?:[A-Z]\.)+)(?=[,;:)]|[ ](?!{_OPENER}))
        | {_any_of(words.LINKS)}\.(?=[ ,])
        | {_any_of(words.COUNTERS)}\.(?=[ ]\(?\d)
        | {_any_of(words.OTHERS)}\.(?=[,;:)]|[ ][\"']?[a-z\d$£€(\[&—–])
        | [ap]\.m\.(?=[ ](?:{_any_of(words.DAYS)}|[A-Z]{{1,2}}T)\b)
    ))""",
    # in the U.S. She; the treebank gives the one full stop to the sentence
    rf"""{_START}(?P<inside>(?P<token>{_any_of(words.OTHERS)}|(?!P\.S)(?:[A-Z]\.)+[A-Z]))
        (?P<last>\.)(?=[ ](?!I\b){_OPENER})""",
    # vitamin D. Calcium
    rf"\b{_any_of(words.LABELLED)}[ ][A-Z](?P<last>\.)(?=[ ]{_CAPITALISED})",
    # A last number looks like the next item of a list: grew by 2.5. Analysts; see Fig. 3. The
    rf"""(?:\b[a-z]{{2,20}}|\b(?:Chapter|Figure|Section|Table)|{_START}{_any_of(words.COUNTERS)}\.)[ =]
        (?P<inside>\d[\d.,]{{0,12}})(?P<last>\.)(?=[ ]{_CAPITALISED})""",
    # "Why?" Mary asked
    rf"(?P<inside>[?!…—][\"'])(?=[ ]{_SPEECH_TAG})",
    # "I thought…" Her voice
    rf"(?P<inside>…|\.\.\.|—)(?P<last>\")(?=[ ](?!{_SPEECH_TAG}){_CAPITALISED})",
    # studies.[5] Others
    rf"""(?<=[\w)])(?P<inside>(?P<token>\.)\"?(?:\[\d{{1,3}}\]){{0,5}}\[\d{{1,3}})
        (?P<last>\])(?=[ ]{_OPENER}|[ ]{_CAPITALISED})""",
    # **Markdown** and `code`
    r"(?P<token>(?<![*\w])\*\*(?=\w)|(?<=[\w.:!?])\*\*(?![*\w])|(?<![`\w])`(?=\w)|(?<=[\w)])`(?![`\w]))",
)
_RULES = [re.compile(pattern, re.VERBOSE) for pattern in _PATTERNS]
_JOINER = re.compile(r"(?<=[A-Za-z])(?<!\bw)[-/](?=[A-Za-z])")


def apply_english_rules(characters: Characters, odds: np.ndarray) -> None:
    """Revises the segmenter's log-odds in place."""
    line, places = characters.line
    # A hyphen or slash between letters is a token or is inside one: it never sticks to one side.
    for match in _JOINER.finditer(line):
        at = places.searchsorted(match.start())
        odds[at - 1 : at + 1, TOKEN_END] = odds[at - 1 : at + 1, TOKEN_END].mean()
    for match in (match for rule in _RULES for match in rule.finditer(line)):
        for group in match.groupdict():
            first, stop = places.searchsorted(match.span(group))
            if group == "inside":
                odds[first:stop, SENTENCE_END] = -CERTAIN
                continue
            odds[first:stop, [TOKEN_END, WORD_END]] = -CERTAIN
            odds[[first - 1, stop - 1], TOKEN_END] = CERTAIN
            if group == "last":
                odds[stop - 1, SENTENCE_END] = CERTAIN
