"""Token boundaries that hold whatever the segmenter says, for what treebanks show too little of."""

import re
from collections.abc import Iterator

import numpy as np

from ncneural.features.characters import Characters
from ncneural.features.labels import Labels
from ncneural.ragged import true_at
from ncneural.segmentation.markup import ENTITY

# Latin, Greek and Cyrillic only: in a script without spaces, an address would swallow the next words.
_LETTER = r"0-9A-Za-z_\u00c0-\u052f"
_HOST = rf"[{_LETTER}-]{{1,63}}(?:\.[{_LETTER}-]{{1,63}})"
# A path holds brackets only in pairs, and stops before an ellipsis or closing punctuation.
_PATH = rf"(?:[{_LETTER},;:!?~#$%&*+=@/'-]|\.(?!\.)|\([{_LETTER}%,.-]*\)|\[[{_LETTER}]*\]){{0,2000}}"
# With no `://` or `www.`, only a known ending tells a name from two words with a space left out.
_DOMAIN = r"\.(?:com|edu|gov|io|net|org)"
_EXTENSION = (
    r"\.(?:cfg|cpp|css|csv|docx?|exe|gif|gz|html?|ini|ipynb|java|jpe?g|js|json|md|mp[34]|pdf|php|png|pptx?"
    r"|py|sh|sql|svg|tex|toml|tsv|txt|xlsx?|xml|ya?ml|zip)"
)
_NAME = rf"[{_LETTER}][{_LETTER}-]{{0,63}}(?:\.[{_LETTER}-]{{1,63}}){{0,8}}"
_NAME_START, _NAME_END = rf"(?<![{_LETTER}.@/\\~-])", rf"(?!\.?[{_LETTER}])"
_PATH_END = rf"(?<=[{_LETTER}/=)\]])"
_ADDRESS = re.compile(
    rf"(?<![{_LETTER}])(?i:(?:https?|ftp)://|www\.){_HOST}*(?::\d+)?(?:[/?#]{_PATH}{_PATH_END})?"
    rf"|(?<![{_LETTER}.+-])[{_LETTER}][{_LETTER}.+'-]{{0,63}}@{_HOST}+"
    rf"|{_NAME_START}{_NAME}{_DOMAIN}{_NAME_END}(?:/{_PATH}{_PATH_END})?"
    rf"|{_NAME_START}(?:[~.]{{0,2}}/)?(?:{_NAME}/){{0,16}}{_NAME}{_EXTENSION}{_NAME_END}"
    rf"|(?:(?<![^\s(\"])|(?<=\.)(?<!\S\.))[@#](?!\d)[{_LETTER}]{{2,63}}{_NAME_END}"
)
_BRACKETS = frozenset("()[]{}")
_HINT = re.compile(rf"(?=[@#:.])(?:[@#]|://|(?<=(?i:www))\.|{_DOMAIN}|{_EXTENSION})")


def _addresses(characters: Characters) -> Iterator[tuple[int, int]]:
    """The first and last character of each web or e-mail address, file name, @handle and #hashtag."""
    line, places = characters.line
    if not (hints := [hint.start() for hint in _HINT.finditer(line)]):
        return
    # The whole pattern is slow, so it is tried only on the runs without spaces that hold a hint.
    run_starts = np.append(0, places[characters.space_after] + 2)
    for run in np.unique(run_starts.searchsorted(hints, side="right")).tolist():
        for match in _ADDRESS.finditer(line, run_starts[run - 1], run_starts[run]):
            yield int(places.searchsorted(match.start())), int(places.searchsorted(match.end() - 1))


def _beside_brackets(characters: Characters) -> np.ndarray:
    """For each character but the last, whether it and the next are a bracket and a letter or digit."""
    is_bracket = np.fromiter(map(_BRACKETS.__contains__, characters.alphabet), bool)[characters.indices]
    if not is_bracket.any():
        return is_bracket[1:]
    is_alphanumeric = np.array([one[:1].isalnum() for one in characters.alphabet], bool)[characters.indices]
    return (is_bracket[:-1] & is_alphanumeric[1:]) | (is_alphanumeric[:-1] & is_bracket[1:])


def _words_with_entities(characters: Characters) -> Iterator[tuple[int, int]]:
    """The first and last character of each entity, with the letter or digit on either side."""
    line, places = characters.line
    for entity in ENTITY.finditer(line):
        start, stop = entity.span()
        start, stop = start - line[start - 1].isalnum(), stop + line[stop].isalnum()
        yield int(places.searchsorted(start)), int(places.searchsorted(stop - 1))


def apply_rules(
    characters: Characters, labels: Labels, *, ends_token: np.ndarray, ends_word: np.ndarray
) -> None:
    """Revises the segmenter's two decisions about each character, in place."""
    if not labels.spaced_tokens:
        ends_token |= characters.space_after
    ends_token |= characters.emoji
    ends_token[:-1] |= characters.emoji[1:] | _beside_brackets(characters)

    text = characters.text
    for index in true_at(characters.typographic).tolist():
        if text[index][0] not in labels.joining_marks:
            for left in (index - 1, index):
                if 0 <= left < len(text) - 1 and text[left] != text[left + 1]:
                    ends_token[left] = True

    for first, last in _words_with_entities(characters):
        ends_token[first:last] = ends_word[first:last] = False
    for first, last in _addresses(characters):
        ends_token[first:last] = ends_word[first:last] = False
        for boundary, outside in ((first - 1, first - 1), (last, last + 1)):
            if 0 <= outside < len(text) and not text[outside][0].isalnum():
                ends_token[boundary] = True
