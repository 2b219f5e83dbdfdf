"""Dev scores with gold words, from the same pipeline that users parse with."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from ncneural.checkpoint.folder import ModelSpec
from ncneural.evaluation.metrics import relation
from ncneural.jobs.gold import parse_treebank
from ncneural.network.network import Network
from ncneural.runtime.model import Model
from ncneural.runtime.torch_engine import TorchEngine
from ncneural.treebank.sentence import Sentence


class DevScore(NamedTuple):
    """Words with a gold head; those whose head is right; and those whose universal relation is too."""

    words: int
    heads: int
    relations: int

    @property
    def uas(self) -> float:
        return 100 * self.heads / max(self.words, 1)

    @property
    def las(self) -> float:
        return 100 * self.relations / max(self.words, 1)


def parse_dev(
    network: Network, spec: ModelSpec, gold: Sequence[Sentence], *, bf16: bool, **options: Any
) -> list[Sentence]:
    """The options are those of `parse_treebank`."""
    return parse_treebank(Model(spec, TorchEngine(network, bf16=bf16)), gold, **options)


def count_right(gold: Sequence[Sentence], parsed: Sequence[Sentence]) -> DevScore:
    """As `evaluate` counts, except that a blank gold relation takes any."""
    pairs = [
        (ours.head == word.head, word.deprel == "_" or relation(word) == relation(ours))
        for sentence, result in zip(gold, parsed, strict=True)
        for word, ours in zip(sentence.words, result.words, strict=True)
        if word.head != "_"
    ]
    return DevScore(len(pairs), sum(head for head, _ in pairs), sum(map(all, pairs)))


def score_dev(
    network: Network, spec: ModelSpec, gold: Sequence[Sentence], *, bf16: bool, **options: Any
) -> DevScore:
    return count_right(gold, parse_dev(network, spec, gold, bf16=bf16, **options) if gold else [])


def pooled(scores: Mapping[str, DevScore]) -> DevScore:
    """The score over the words of all the treebanks."""
    return DevScore(*map(sum, zip(*scores.values(), strict=True)))


def score_columns(scores: Mapping[str, DevScore]) -> dict[str, float]:
    """For `metrics.csv`: the pooled score, and each treebank's if there are several."""
    each = {f"_{name}": score for name, score in scores.items()} if len(scores) > 1 else {}
    columns: dict[str, float] = {}
    for suffix, score in ({"": pooled(scores)} | each).items():
        columns[f"dev_UAS{suffix}"] = round(score.uas, 4)
        columns[f"dev_LAS{suffix}"] = round(score.las, 4)
        columns[f"dev_words{suffix}"] = score.words
    return columns


def describe_scores(scores: Mapping[str, DevScore]) -> list[str]:
    """A line for each treebank, if there are several."""
    lines = [f"{name}: dev UAS {score.uas:.2f}, LAS {score.las:.2f}" for name, score in scores.items()]
    return lines if len(lines) > 1 else []
