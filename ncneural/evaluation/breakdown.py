"""Where a parser errs: non-projective arcs, whole sentences, and labelled attachment by kind of arc."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from ncneural.evaluation.alignment import ROOT, Alignment, Side
from ncneural.evaluation.metrics import Attachments, percent, relation

# Each group's name, with its greatest length.
_ARC_LENGTHS = {"root": 0, "1": 1, "2": 2, "3-6": 6, "7+": float("inf")}
_SENTENCE_LENGTHS = {"1-10": 10, "11-20": 20, "21-30": 30, "31-40": 40, "41-50": 50, "51+": float("inf")}


@dataclass(frozen=True)
class Group:
    """The labelled arcs of one kind. The rates are in percent, and None over nothing.

    Each side has its own count of right arcs: a right arc can be non-projective in one tree only.
    """

    gold: int
    gold_correct: int
    predicted: int
    predicted_correct: int

    @property
    def precision(self) -> float | None:
        return percent(self.predicted_correct, self.predicted)

    @property
    def recall(self) -> float | None:
        return percent(self.gold_correct, self.gold)

    @property
    def f1(self) -> float:
        precision, recall = self.precision, self.recall
        return 2 * precision * recall / (precision + recall) if precision and recall else 0.0


class Breakdown:
    """Scores of one prediction beyond the official ones."""

    def __init__(self, alignment: Alignment) -> None:
        self._alignment = alignment
        self._scored = Attachments(alignment)

    def exact_match(self, *, labelled: bool) -> float | None:
        """The percentage of annotated gold sentences with the right bounds and no wrong attachment."""
        gold = self._alignment.gold
        annotated = set(self._scored.gold)
        right = {g for g, _ in (self._scored.labelled if labelled else self._scored.unlabelled)}
        bounds = set(self._alignment.predicted.sentence_spans)
        matches = [
            span in bounds and right.issuperset(words)
            for span, indices in zip(gold.sentence_spans, gold.ranges, strict=True)
            if (words := annotated.intersection(indices))
        ]
        return percent(sum(matches), len(matches))

    def non_projective(self) -> Group:
        groups = self._groups(
            _projectivities(self._alignment.gold), _projectivities(self._alignment.predicted)
        )
        return groups.get("non-projective", Group(0, 0, 0, 0))

    def by_relation(self) -> dict[str, Group]:
        """The most frequent gold relation comes first."""
        gold, predicted = self._alignment.gold, self._alignment.predicted
        groups = self._groups(list(map(relation, gold.words)), list(map(relation, predicted.words)))
        return dict(sorted(groups.items(), key=lambda item: (-item[1].gold, item[0])))

    def by_arc_length(self) -> dict[str, Group]:
        groups = self._groups(_arc_lengths(self._alignment.gold), _arc_lengths(self._alignment.predicted))
        return {name: groups[name] for name in _ARC_LENGTHS if name in groups}

    def by_sentence_length(self) -> dict[str, Group]:
        gold, predicted = self._alignment.gold, self._alignment.predicted
        groups = self._groups(_sentence_lengths(gold), _sentence_lengths(predicted))
        return {name: groups[name] for name in _SENTENCE_LENGTHS if name in groups}

    def _groups(self, gold_kinds: list[str], predicted_kinds: list[str]) -> dict[str, Group]:
        scored = self._scored
        counters = (
            Counter(gold_kinds[g] for g in scored.gold),
            Counter(gold_kinds[g] for g, _ in scored.labelled),
            Counter(predicted_kinds[p] for p in scored.predicted),
            Counter(predicted_kinds[p] for _, p in scored.labelled),
        )
        return {kind: Group(*(counter[kind] for counter in counters)) for kind in counters[0] + counters[2]}


def non_projective_words(heads: Sequence[int | None]) -> list[int]:
    """The words, from 1, whose arc covers a word that does not descend from its head.

    A covered word counts only if its heads are known all the way up to the root.
    """
    parents = [None, *heads]
    below = [1 << word for word in range(len(parents))]  # Bit k: word k is this word or descends from it.
    children_left = Counter(heads)
    finished = [word for word in range(1, len(parents)) if not children_left[word]]
    for word in finished:
        if (head := parents[word]) is not None:
            below[head] |= below[word]
            children_left[head] -= 1
            if not children_left[head]:
                finished.append(head)
    return [
        word
        for word, head in enumerate(parents)
        if head
        and head != word
        and ((1 << max(word, head)) - (2 << min(word, head))) & below[0] & ~below[head]
    ]


def _projectivities(side: Side) -> list[str]:
    kinds = ["projective"] * len(side.words)
    for sentence, words in zip(side.sentences, side.ranges, strict=True):
        for word in non_projective_words(sentence.heads):
            kinds[words[word - 1]] = "non-projective"
    return kinds


def _group_of(length: int, groups: dict[str, float]) -> str:
    return next(name for name, greatest in groups.items() if length <= greatest)


def _arc_lengths(side: Side) -> list[str]:
    return [
        "root" if head == ROOT else _group_of(abs(head - word) or 1, _ARC_LENGTHS) if head >= 0 else "unknown"
        for word, head in enumerate(side.heads)
    ]


def _sentence_lengths(side: Side) -> list[str]:
    return [name for words in side.ranges for name in [_group_of(len(words), _SENTENCE_LENGTHS)] * len(words)]
