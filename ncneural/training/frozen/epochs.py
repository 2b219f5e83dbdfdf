"""What each epoch trains on: batches of one treebank each, with the words' states read from disk."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import torch

from ncneural.features.spelling import affix_table
from ncneural.ragged import distinct, starts_of
from ncneural.training.config import Config
from ncneural.training.data.bucketing import bucket_sizes, share_out
from ncneural.training.data.collate import collate_answers, word_places
from ncneural.training.data.epochs import Position, Step
from ncneural.training.data.examples import AnswerMaker, Answers
from ncneural.training.data.tensors import StoredInputs, TrainingBatch
from ncneural.training.frozen.conventions import LanguageData
from ncneural.training.frozen.states import StateFile, StateStore
from ncneural.treebank.sentence import Sentence

# Hashed affixes could learn a small treebank by heart.
_AFFIX_DROPOUT = 0.3
# Beside its language's main treebank, a helper's words count for so much.
HELPER_WEIGHT = 0.5


def forms_of(sentences: Sequence[Sentence]) -> list[list[str]]:
    return [[word.form for word in sentence.words] for sentence in sentences]


def balanced(sizes: Sequence[float], balance: float) -> np.ndarray:
    """How often an epoch reads each of some texts, to the same total. At 1, all get the same share of it."""
    given = np.array(sizes, np.float64)
    shares = given ** (1 - balance)
    return shares * given.sum() / shares.sum() / given


def drawn(count: int, rate: float, epoch: int, seed: Sequence[int]) -> np.ndarray:
    """This epoch's items, at so many passes an epoch. Each epoch goes on from where the last one stopped."""
    order = np.random.default_rng(seed).permutation(count)
    first, stop = round(epoch * rate * count), round((epoch + 1) * rate * count)
    return order.take(range(first, max(stop, first + 1)), mode="wrap")


@dataclass(frozen=True)
class _Treebank:
    language: int
    is_helper: bool
    answers: list[Answers]
    #: Where each sentence starts, among the rows of the next two.
    starts: np.ndarray
    affixes: np.ndarray
    states: StateFile


class StoredEpochs:
    def __init__(
        self, languages: Sequence[LanguageData], store: StateStore, config: Config, *, batch_size: int
    ) -> None:
        self._config, self._batch_size = config, batch_size
        self._treebanks: list[_Treebank] = []
        for number, language in enumerate(languages):
            maker = AnswerMaker(language.labels)
            for splits, targets in zip(language.treebanks.values(), language.targets, strict=True):
                forms = forms_of(splits.train)
                vocabulary, words = distinct([form for its in forms for form in its])
                affixes = affix_table(vocabulary).astype(np.int16)[words]
                answers, starts = maker.answers(splits.train, targets), starts_of(list(map(len, forms)))
                is_helper = splits is not language.main
                self._treebanks.append(
                    _Treebank(number, is_helper, answers, starts, affixes, store.of_words(forms))
                )
        owners = np.array([one.language for one in self._treebanks])
        sizes = np.array([one.starts[-1] for one in self._treebanks], np.float64)
        weights = np.array([HELPER_WEIGHT if one.is_helper else 1 for one in self._treebanks])
        counted = np.bincount(owners, sizes * weights)
        rates = balanced(counted.tolist(), config.balance)[owners] * weights
        self._rates = rates * sizes.sum() / (rates * sizes).sum()

    def sample(self, language: int) -> torch.Tensor:
        """The states of some of a language's words."""
        return torch.from_numpy(
            next(one for one in self._treebanks if one.language == language).states.sample()
        )

    def steps(self, start: Position, *, rank: int = 0, processes: int = 1) -> Iterator[Step]:
        """This process's steps, from `start` to the end of its epoch."""
        seed, epoch, done = self._config.seed, start.epoch, start.batch
        random, batches = np.random.default_rng([seed, epoch]), []
        for number, (treebank, rate) in enumerate(zip(self._treebanks, self._rates, strict=True)):
            sentences = drawn(len(treebank.answers), rate, epoch, [seed, number])
            # A sentence that is drawn twice would meet itself in one batch, were the passes sorted together.
            for part in np.array_split(sentences, -(-len(sentences) // len(treebank.answers))):
                groups = bucket_sizes(np.diff(treebank.starts)[part], self._batch_size, random)
                batches += [(treebank, part[group]) for group in groups]
        batches = [batches[index] for index in random.permutation(len(batches))]
        for treebank, sentences in share_out(batches, rank=rank, processes=processes, start=done):
            middle = (done + min(done + processes, len(batches))) / 2 / len(batches)
            done += processes
            noise = np.random.default_rng([seed, epoch, done, rank])
            batch = self._batch(treebank, sentences, noise)
            yield Step(batch, seed=int(noise.integers(2**32)), share=middle, after=Position(epoch, 0, done))

    def _batch(self, treebank: _Treebank, sentences: np.ndarray, noise: np.random.Generator) -> TrainingBatch:
        firsts, lengths = treebank.starts[sentences], np.diff(treebank.starts)[sentences]
        spans = list(zip(firsts.tolist(), lengths.tolist(), strict=True))
        affixes = np.concatenate([treebank.affixes[first : first + count] for first, count in spans])
        affixes = affixes * (noise.random(affixes.shape) >= _AFFIX_DROPOUT)
        places, cells = word_places(lengths)
        inputs = StoredInputs(
            language=treebank.language,
            is_helper=treebank.is_helper,
            states=torch.from_numpy(treebank.states.read(spans)),
            is_seen=torch.from_numpy(noise.random(len(affixes)) >= self._config.piece_dropout),
            affixes=torch.from_numpy(affixes.astype(np.int64)),
            places=places,
            cells=cells,
        )
        answers = [treebank.answers[sentence] for sentence in sentences.tolist()]
        return collate_answers(inputs, list(zip(starts_of(lengths).tolist(), answers, strict=False)))
