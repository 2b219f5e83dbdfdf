"""Boundaries in edited English, of which a treebank of web text shows too few to learn from.

A pattern that scans the whole text starts with a rare character, and looks behind only from there: that
lets it skip through the text quickly.
"""

import re

import numpy as np

from ncneural.features.characters import Characters
from ncneural.segmentation.boundaries import Boundaries
from ncneural.segmentation.english import words
from ncneural.segmentation.english.full_stops import apply_full_stops
from ncneural.segmentation.english.spelling import apply_spelling
from ncneural.segmentation.english.stops import OpenStop

#: English treebanks have none of these, so the segmenter and the rules read them as plain quotes.
FOREIGN_QUOTES = dict.fromkeys("«»„‟「」『』", '"') | dict.fromkeys("‹›‚‛", "'")
_SPEECH_TAG = re.compile(rf" (?:[A-Z][a-z]*\.? ){{1,2}}(?:{'|'.join(sorted(words.SPEECH))})\b")
_CAPITALISED = re.compile(r" [\"']?(?:[A-Z][a-z]|[AI] )")
_CLOSED_SPEECH = re.compile(r"(?:[?!…—]|\.\.\.)[\"'](?= )")
# 13%. Then; 40 km/h. Then
_LAST_RATE = re.compile(r"\.(?:(?<=%\.)|(?<=[a-z]/[hs]\.))(?= [A-Z]|\n)")
_PUBLIC_REPLY = re.compile(r"\.(?<!\S\.)@\w+")
_UNSPACED_QUOTE = re.compile(r"[\"'](?<=[a-z][.?!].)(?=\"?[A-Z])")
_CLOSING_QUOTE = {
    '"': re.compile(r"[^\"]*[^\s\"]\"(?!\w)"),
    "'": re.compile(r"(?:[^']|\b'\b)*[,.?!]'(?!\w)"),
}


def _dialogue(text: Boundaries) -> None:
    line = text.line
    for mark in _CLOSED_SPEECH.finditer(line):
        if line[mark.end() + 1].islower() or _SPEECH_TAG.match(line, mark.end()):  # "Why?" Mary asked
            text.go_on(*mark.span())
        elif mark[0][0] in ".…—" and mark[0][-1] == '"' and _CAPITALISED.match(line, mark.end()):
            text.go_on(*mark.span())  # "I thought…" Her voice
            text.end(mark.end())
    # With no space beside it, a quote opens if the next one closes: late."Go home," she said
    for quote in _UNSPACED_QUOTE.finditer(line):
        start, stop = quote.span()
        after = text.around(start, stop, 300)[1]
        text.token(start, stop)
        text.go_on(start - 1, stop + 1)
        text.split(start - 1)
        if after[0] == '"':
            text.split(stop + 1)
        text.end(start if _CLOSING_QUOTE[quote[0]].match(after) else stop)


def apply_english_rules(characters: Characters, odds: np.ndarray) -> list[OpenStop]:
    """Revises the segmenter's log-odds in place, and gives the full stops that spelling cannot decide."""
    text = Boundaries(characters, odds)
    apply_spelling(text, characters)
    open_stops = apply_full_stops(text)
    _dialogue(text)
    for rate in _LAST_RATE.finditer(text.line):
        text.end(rate.end())
    for reply in _PUBLIC_REPLY.finditer(text.line):  # .@name thanks
        text.go_on(*reply.span())
    return open_stops
