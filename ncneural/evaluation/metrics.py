"""The metrics of the CoNLL 2018 shared task, and ELAS and EULAS from those of IWPT 2020 and 2021."""

from collections import Counter
from dataclasses import dataclass
from functools import lru_cache

from ncneural.evaluation.alignment import ROOT, UNKNOWN, UNMATCHED, Alignment, CharacterRange, Side
from ncneural.treebank.sentence import Row

FUNCTION_RELATIONS = frozenset(["aux", "case", "cc", "clf", "cop", "det", "mark"])
# The universal relations other than those and `punct`.
CONTENT_RELATIONS = frozenset(
    """acl advcl advmod amod appos ccomp compound conj csubj dep discourse dislocated expl fixed flat goeswith
    iobj list nmod nsubj nummod obj obl orphan parataxis reparandum root vocative xcomp""".split()  # noqa: SIM905
)
# The features that were universal in 2018; the shared task scores no others.
SCORED_FEATURES = frozenset(
    """Abbr Animacy Aspect Case Definite Degree Evident Foreign Gender Mood NumType Number Person Polarity
    Polite Poss PronType Reflex Tense VerbForm Voice""".split()  # noqa: SIM905
)


@dataclass(frozen=True)
class Counts:
    """How many items are right, of how many on each side. The rates are in percent, and 0 over nothing."""

    correct: int
    gold: int
    predicted: int
    #: For a metric over words: how many of the gold ones have a predicted counterpart.
    aligned: int | None = None

    @property
    def precision(self) -> float:
        return percent(self.correct, self.predicted) or 0.0

    @property
    def recall(self) -> float:
        return percent(self.correct, self.gold) or 0.0

    @property
    def f1(self) -> float:
        return percent(2 * self.correct, self.gold + self.predicted) or 0.0

    @property
    def aligned_accuracy(self) -> float | None:
        return percent(self.correct, self.aligned or 0)


def percent(part: int, whole: int) -> float | None:
    return 100 * (part / whole) if whole else None


def relation(word: Row) -> str:
    """The word's relation without its subtype."""
    return word.deprel.partition(":")[0]


class Attachments:
    """The words whose attachment is scored, and the (gold, predicted) pairs of them that are right.

    A gold word with HEAD `_` is left out, and so is its predicted counterpart.
    """

    def __init__(self, alignment: Alignment) -> None:
        gold, predicted, to_gold = alignment.gold, alignment.predicted, alignment.to_gold
        self.gold = [g for g, head in enumerate(gold.heads) if head != UNKNOWN]
        self.predicted = [
            p for p in range(len(predicted.words)) if p not in to_gold or gold.heads[to_gold[p]] != UNKNOWN
        ]
        self.aligned = [(g, p) for g, p in alignment.pairs if gold.heads[g] != UNKNOWN]
        self.unlabelled = [
            (g, p) for g, p in self.aligned if gold.heads[g] == to_gold.get(predicted.heads[p])
        ]
        self.labelled = [
            (g, p) for g, p in self.unlabelled if relation(gold.words[g]) == relation(predicted.words[p])
        ]


def count_metrics(alignment: Alignment) -> dict[str, Counts]:
    """The counts of each metric, under the names and in the order of the official table."""
    gold, predicted = alignment.gold, alignment.predicted
    return {
        "Tokens": _count_spans(gold.token_spans, predicted.token_spans),
        "Sentences": _count_spans(gold.sentence_spans, predicted.sentence_spans),
        "Words": Counts(len(alignment.pairs), len(gold.words), len(predicted.words)),
        **_count_tags(alignment),
        **_count_attachments(alignment),
        "ELAS": _count_enhanced(alignment, subtypes=True),
        "EULAS": _count_enhanced(alignment, subtypes=False),
    }


def _count_spans(gold: list[CharacterRange], predicted: list[CharacterRange]) -> Counts:
    return Counts((Counter(gold) & Counter(predicted)).total(), len(gold), len(predicted))


@lru_cache(maxsize=1 << 14)
def _features(column: str) -> tuple[str, ...]:
    return tuple(sorted(item for item in column.split("|") if item.partition("=")[0] in SCORED_FEATURES))


def _same_lemma(gold: Row, predicted: Row) -> bool:
    return gold.lemma in ("_", predicted.lemma)


def _count_tags(alignment: Alignment) -> dict[str, Counts]:
    gold, predicted = alignment.gold.words, alignment.predicted.words
    pairs = [(gold[g], predicted[p]) for g, p in alignment.pairs]
    right = {
        "UPOS": [g.upos == p.upos for g, p in pairs],
        "XPOS": [g.xpos == p.xpos for g, p in pairs],
        "UFeats": [_features(g.feats) == _features(p.feats) for g, p in pairs],
    }
    right["AllTags"] = list(map(all, zip(*right.values(), strict=True)))
    right["Lemmas"] = [_same_lemma(g, p) for g, p in pairs]
    return {name: Counts(sum(marks), len(gold), len(predicted), len(pairs)) for name, marks in right.items()}


def _count_attachments(alignment: Alignment) -> dict[str, Counts]:
    gold, predicted = alignment.gold.words, alignment.predicted.words
    scored = Attachments(alignment)
    totals = len(scored.gold), len(scored.predicted), len(scored.aligned)
    content = {g for g in scored.gold if relation(gold[g]) in CONTENT_RELATIONS}
    content_totals = (
        len(content),
        sum(relation(predicted[p]) in CONTENT_RELATIONS for p in scored.predicted),
        sum(g in content for g, _ in scored.aligned),
    )
    attached = [(g, p) for g, p in scored.labelled if g in content]

    gold_children = _function_words(alignment.gold, scored.gold)
    predicted_children = _function_words(alignment.predicted, scored.predicted)

    def same_morphology(g: int, p: int) -> bool:
        """Whether the word and its function words are the same words, with the same relations and tags."""
        golds, predictions = [g, *gold_children.get(g, ())], [p, *predicted_children.get(p, ())]
        return golds == [alignment.to_gold.get(i) for i in predictions] and all(
            relation(gold[i]) == relation(predicted[j])
            and gold[i].upos == predicted[j].upos
            and _features(gold[i].feats) == _features(predicted[j].feats)
            for i, j in zip(golds, predictions, strict=True)
        )

    return {
        "UAS": Counts(len(scored.unlabelled), *totals),
        "LAS": Counts(len(scored.labelled), *totals),
        "CLAS": Counts(len(attached), *content_totals),
        "MLAS": Counts(sum(same_morphology(g, p) for g, p in attached), *content_totals),
        "BLEX": Counts(sum(_same_lemma(gold[g], predicted[p]) for g, p in attached), *content_totals),
    }


def _function_words(side: Side, words: list[int]) -> dict[int, list[int]]:
    children: dict[int, list[int]] = {}
    for word in words:
        if relation(side.words[word]) in FUNCTION_RELATIONS:
            children.setdefault(side.heads[word], []).append(word)
    return children


def _count_enhanced(alignment: Alignment, *, subtypes: bool) -> Counts:
    gold = _enhanced_arcs(alignment.gold, subtypes)
    predicted = _enhanced_arcs(alignment.predicted, subtypes)
    # Every matching pair of arcs counts, as in the official scorer, even if dropping subtypes made twins.
    correct = sum(
        gold[g].count((alignment.to_gold.get(head, UNMATCHED), label))
        for g, p in alignment.pairs
        for head, label in predicted[p]
    )
    return Counts(correct, sum(map(len, gold)), sum(map(len, predicted)))


def _enhanced_arcs(side: Side, subtypes: bool) -> list[list[tuple[int, str]]]:
    """Each word's (head, label) pairs, without those that hang from empty nodes."""
    return [
        [
            (UNKNOWN if not 0 <= head <= len(words) else words[head - 1] if head else ROOT, label)
            for head, label in _read_deps(side.words[word].deps, subtypes)
        ]
        for words in side.ranges
        for word in words
    ]


@lru_cache(maxsize=1 << 14)
def _read_deps(column: str, subtypes: bool) -> tuple[tuple[int, str], ...]:
    arcs = []
    for item in column.split("|") if column != "_" else ():
        head, _, label = item.partition(":")
        if not subtypes:  # A label may be a path through collapsed empty nodes: `conj:and>obl:in`.
            label = ">".join(step.partition(":")[0] for step in label.split(">"))
        if "." not in head:
            arcs.append((int(head) if head.isdecimal() else UNKNOWN, label))
    return tuple(arcs)
