"""Token boundaries that hold whatever the segmenter says, for what treebanks show too little of."""

import re

import numpy as np

from ncneural.models.characters import Characters
from ncneural.models.labels import Labels

# A web address stops before closing punctuation, and holds brackets only in pairs.
_ADDRESS = re.compile(
    r"(?<!\w)(?:(?:https?|ftp)://|www\.)(?:[\w.,;:!?~#$%&*+=@/-]|\([\w%,.-]*\)){1,2000}(?<=[\w/=)])"
    r"|(?<![\w.+-])\w[\w.+-]{0,63}@\w[\w-]{0,62}(?:\.\w[\w-]{0,62})+",
    re.ASCII | re.IGNORECASE,
)


def apply_rules(
    text: str, characters: Characters, labels: Labels, *, ends_token: np.ndarray, ends_word: np.ndarray
) -> None:
    """Revises the segmenter's two decisions about each character, in place."""
    if not labels.spaced_tokens:
        ends_token |= characters.space_after
    ends_token |= characters.emoji
    ends_token[:-1] |= characters.emoji[1:]

    shown = characters.text
    for index in np.flatnonzero(characters.typographic).tolist():
        if shown[index][0] not in labels.joining_marks:
            for left in (index - 1, index):
                if 0 <= left < len(shown) - 1 and shown[left] != shown[left + 1]:
                    ends_token[left] = True

    for match in _ADDRESS.finditer(text):
        first, stop = np.searchsorted(characters.spans[:, 0], match.span())
        ends_token[first : stop - 1] = ends_word[first : stop - 1] = False
        if first and not text[match.start() - 1].isalnum():
            ends_token[first - 1] = True
        if not text[match.end() : match.end() + 1].isalnum():
            ends_token[stop - 1] = True
