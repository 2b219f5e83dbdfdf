"""The parts of a fused English word, such as `lem` and `me`, are parsed as the words that they stand for."""

from ncneural.ragged import Starts, Strings

# Treebanks show these too seldom for a model to learn them. `gon na` and `wan na` are learned.
_FUSED = {"du n no": "do n't know", "gim me": "give me", "lem me": "let me"}
_BY_FIRST_PART = {parts.split()[0]: (parts.split(), words.split()) for parts, words in _FUSED.items()}


def spelled_out(forms: Strings, starts: Starts) -> Strings:
    """A copy of the forms, for the network and the lemmatiser to read."""
    forms = forms.copy()
    for first in [at for at, form in enumerate(map(str.lower, forms.tolist())) if form in _BY_FIRST_PART]:
        parts, words = _BY_FIRST_PART[forms[first].lower()]
        given = forms[first : min(first + len(parts), starts[starts.searchsorted(first, "right")])]
        if list(map(str.lower, given)) == parts:
            given[:] = [words[0].title() if given[0][0].isupper() else words[0], *words[1:]]
    return forms
