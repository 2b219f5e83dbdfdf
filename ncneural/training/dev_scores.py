"""Dev scores with gold words, from the same pipeline that users parse with."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ncneural.checkpoint.folder import ModelSpec
from ncneural.evaluation.metrics import relation
from ncneural.jobs.gold import parse_treebank
from ncneural.jobs.inputs import batched
from ncneural.network.frozen import FrozenNetwork
from ncneural.network.network import Network
from ncneural.ragged import Starts, Strings
from ncneural.runtime.model import Model
from ncneural.runtime.torch_engine import TorchEngine
from ncneural.runtime.word_vectors import WordVectors
from ncneural.treebank.sentence import Sentence

# A CPU gains nothing from larger batches, and pays for their padding.
_CPU_BATCH = 1024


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


class DevModel(Model):
    """It keeps the last batch's vectors, so that trying another family needs no second encoder pass."""

    gives_advice = False

    def __init__(self, network: Network | FrozenNetwork, spec: ModelSpec, *, bf16: bool) -> None:
        on_cpu = next(network.parameters()).device.type == "cpu"
        super().__init__(spec, TorchEngine.of(network, bf16=bf16, batch_size=_CPU_BATCH if on_cpu else None))
        self._last: tuple[object, WordVectors] | None = None

    def embed(self, forms: Strings, starts: Starts) -> WordVectors:
        key = forms.tolist(), starts.tolist()
        if self._last is None or self._last[0] != key:
            self._last = key, super().embed(forms, starts)
        return self._last[1]


def count_right(gold: Sequence[Sentence], parsed: Sequence[Sentence]) -> DevScore:
    """As `evaluate` counts, except that a blank gold relation takes any."""
    pairs = [
        (ours.head == word.head, word.deprel == "_" or relation(word) == relation(ours))
        for sentence, result in zip(gold, parsed, strict=True)
        for word, ours in zip(sentence.words, result.words, strict=True)
        if word.head != "_"
    ]
    return DevScore(len(pairs), sum(head for head, _ in pairs), sum(map(all, pairs)))


def score_dev(model: DevModel, gold: Sequence[Sentence]) -> DevScore:
    return score_families(model, gold, [None])[0]


def score_families(
    model: DevModel, gold: Sequence[Sentence], families: Sequence[str | None]
) -> list[DevScore]:
    """None stands for the model's own way of parsing."""
    totals = np.zeros((len(families), len(DevScore._fields)), np.int64)
    by_length = sorted(gold, key=lambda sentence: len(sentence.words))  # That spares padding.
    for part in filter(None, batched(by_length, lambda one: len(one.rows), model.engine.words_at_once)):
        totals += [count_right(part, parse_treebank(model, part, family=family)) for family in families]
    return [DevScore(*row) for row in totals.tolist()]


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
