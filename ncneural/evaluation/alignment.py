"""Which predicted word is which gold word, when the two cut the same text differently.

The rules are those of the CoNLL 2018 shared task. Tokens are spans of the text with its spaces removed. Plain
words match if their spans do. Where multiword tokens are involved, the words of the whole overlapping stretch
are matched by the longest common subsequence of their lower-cased forms.
"""

import unicodedata
from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from itertools import zip_longest

from ncneural.errors import InputError
from ncneural.treebank.raw_text import sentence_text
from ncneural.treebank.sentence import Row, Sentence

CharacterRange = tuple[int, int]

#: Stand-ins for a word's index: the head of a root, a HEAD of `_`, and a word with no counterpart.
ROOT, UNKNOWN, UNMATCHED = -1, -2, -3


class Side:
    """The gold or the predicted sentences as one run of words, indexed from 0."""

    def __init__(self, sentences: Sequence[Sentence], spell: Callable[[str], str]) -> None:
        self.sentences = sentences
        self.spell = spell
        self.words: list[Row] = []
        self.heads: list[int] = []
        #: For each word, the span of its token, and whether that is a multiword token.
        self.spans: list[CharacterRange] = []
        self.in_multiword: list[bool] = []
        self.token_spans: list[CharacterRange] = []
        self.sentence_spans: list[CharacterRange] = []
        #: For each sentence, the indices of its words.
        self.ranges: list[range] = []
        forms, end = [], 0
        for sentence in sentences:
            first, start = len(self.words), end
            for token, words in sentence.tokens():
                forms.append(spell(token.form))
                span = end, end + len(forms[-1])
                end = span[1]
                self.token_spans.append(span)
                for word in words:
                    self.words.append(word)
                    self.spans.append(span)
                    self.in_multiword.append(word is not token)
            self.heads += [UNKNOWN if h is None else first + h - 1 if h else ROOT for h in sentence.heads]
            self.sentence_spans.append((start, end))
            self.ranges.append(range(first, len(self.words)))
        self.text = "".join(forms)


class Alignment:
    """Two analyses of one text. `pairs` holds the matched (gold, predicted) word indices, in order."""

    def __init__(self, gold: Sequence[Sentence], predicted: Sequence[Sentence]) -> None:
        # The official spelling comes first, so that whatever the official scorer accepts scores the same.
        for spell in cache(_without_spaces), cache(_visible):
            self.gold, self.predicted = Side(gold, spell), Side(predicted, spell)
            if self.gold.text == self.predicted.text:
                break
        else:
            columns = enumerate(zip_longest(self.gold.text, self.predicted.text))
            at = next(index for index, (ours, theirs) in columns if ours != theirs)
            raise InputError(
                f"The texts differ: the gold data {_describe(self.gold, at)}, but the prediction "
                f"{_describe(self.predicted, at)}. Score a parse of the gold file's own text."
            )
        self.pairs = list(_match_words(self.gold, self.predicted))
        #: The gold index of each predicted word that has one. The root maps to itself.
        self.to_gold = {ROOT: ROOT} | {p: g for g, p in self.pairs}


def _without_spaces(form: str) -> str:
    return "".join(c for c in form if unicodedata.category(c) != "Zs")


def _visible(form: str) -> str:
    # Decomposed, since composing would depend on where the tokens are cut.
    decomposed = unicodedata.normalize("NFD", form)
    return "".join(c for c in decomposed if unicodedata.category(c) not in ("Zs", "Zl", "Zp", "Cf", "Cc"))


def _describe(side: Side, at: int) -> str:
    """What this side has at a character offset, and where."""
    if not side.sentences:
        return "is empty"
    if at == len(side.text):
        last = side.sentences[-1]
        return f"ends after '{sentence_text(last)[-40:]}' ({last.where})"
    sentence_index = bisect_right(side.sentence_spans, at, key=lambda span: span[1])
    word = side.words[bisect_right(side.spans, at, key=lambda span: span[1])]
    sentence = side.sentences[sentence_index]
    tokens = list(sentence.tokens())
    place = next(i for i, (_, words) in enumerate(tokens) if any(w is word for w in words))
    near = " ".join(token.form[:30] for token, _ in tokens[max(0, place - 3) : place + 4])
    return f"has '{tokens[place][0].form[:30]}' in '{near}' ({sentence.where}, word {word.id})"


def _match_words(gold: Side, predicted: Side) -> Iterator[tuple[int, int]]:
    g = p = 0
    while g < len(gold.words) and p < len(predicted.words):
        gold_span, predicted_span = gold.spans[g], predicted.spans[p]
        if gold.in_multiword[g] or predicted.in_multiword[p]:
            golds, predictions = _stretch(gold, predicted, g, p)
            gold_forms = [gold.spell(gold.words[i].form).lower() for i in golds]
            predicted_forms = [predicted.spell(predicted.words[i].form).lower() for i in predictions]
            for i, j in _common_subsequence(gold_forms, predicted_forms):
                yield golds[i], predictions[j]
            if (g, p) != (golds.stop, predictions.stop):
                g, p = golds.stop, predictions.stop
            elif gold.in_multiword[g]:  # A multiword token with nothing visible makes an empty stretch.
                g += 1
            else:
                p += 1
        elif gold_span == predicted_span:
            yield g, p
            g, p = g + 1, p + 1
        elif predicted_span[0] < gold_span[0] or predicted_span[1] == gold_span[0]:
            p += 1
        else:
            g += 1


def _stretch(gold: Side, predicted: Side, g: int, p: int) -> tuple[range, range]:
    """The words on each side from a multiword token to the end of all that overlap it in a chain."""
    sides, at = (gold, predicted), [g, p]
    opener = 0 if gold.in_multiword[g] else 1
    other = 1 - opener
    start, end = sides[opener].spans[at[opener]]
    if not sides[other].in_multiword[at[other]] and sides[other].spans[at[other]][0] < start:
        at[other] += 1
    first = at.copy()
    while waiting := [(side.spans[at[k]][0], k) for k, side in enumerate(sides) if at[k] < len(side.words)]:
        if not any(_is_within(sides[k], at[k], end) for _, k in waiting):
            break
        _, k = min(waiting)
        if sides[k].in_multiword[at[k]]:
            end = max(end, sides[k].spans[at[k]][1])
        at[k] += 1
    return range(first[0], at[0]), range(first[1], at[1])


def _is_within(side: Side, word: int, end: int) -> bool:
    """A multiword token belongs to a stretch if it starts inside it; a plain word must also end there."""
    span = side.spans[word]
    return span[0] < end if side.in_multiword[word] else span[1] <= end


def _common_subsequence(left: list[str], right: list[str]) -> Iterator[tuple[int, int]]:
    # longest[i][j] is the length of the longest common subsequence of left[i:] and right[j:].
    longest = [[0] * (len(right) + 1) for _ in range(len(left) + 1)]
    for i in reversed(range(len(left))):
        row, below = longest[i], longest[i + 1]
        for j in reversed(range(len(right))):
            row[j] = below[j + 1] + 1 if left[i] == right[j] else max(below[j], row[j + 1])
    i = j = 0
    while longest[i][j]:
        if left[i] == right[j]:
            yield i, j
            i, j = i + 1, j + 1
        elif longest[i + 1][j] == longest[i][j]:
            i += 1
        else:
            j += 1
