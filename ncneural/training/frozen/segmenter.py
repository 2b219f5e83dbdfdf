"""Trains the segmenter that reads a frozen encoder's states, for all the languages of a run together."""

import io
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn.functional import binary_cross_entropy_with_logits

from ncneural.checkpoint.folder import reading
from ncneural.features.characters import FIRST_LEXICAL, GAP, TOKEN_END, WORD_END
from ncneural.files import atomic_write
from ncneural.network.frozen import TrainedLanguages
from ncneural.ragged import owners
from ncneural.training.config import Config
from ncneural.training.data.running_text import read_paragraphs
from ncneural.training.frozen.conventions import LanguageData
from ncneural.training.frozen.epochs import HELPER_WEIGHT
from ncneural.training.frozen.states import StateStore
from ncneural.treebank.sentence import Sentence

_ROWS, _LENGTH = 8, 256
# Unless the config says how many passes: so many characters in all, within these bounds.
_BUDGET, _MOST_EPOCHS, _LEAST_STEPS = 40_000_000, 12, 150
# So many rows are read without the encoder, in whole or in part. Parsing asks it only where it is in doubt.
_BLIND, _HALF_BLIND = 0.2, 0.15


class _Text:
    """One treebank's characters, laid out with blanks between its passages. A blank is character -1."""

    def __init__(self, sentences: Sequence[Sentence], store: StateStore, buckets: int) -> None:
        text = read_paragraphs(sentences, buckets)
        characters = text.characters
        self.states, pieces = store.of_text(characters)
        self.features, self.decisions = text.features.astype(np.int32), text.decisions.astype(bool)
        self.pieces, self.places = pieces.of_characters.astype(np.int32), (1 + pieces.places).astype(np.int8)
        positions = np.arange(len(self.pieces)) + GAP * owners(characters.starts)
        self.layout = np.full(positions[-1] + 1 + GAP, -1, np.int32)
        self.layout[positions] = np.arange(len(positions))
        # Where words do not end at spaces or marks, there is more to learn.
        is_letter = np.array([one[:1].isalpha() for one in characters.alphabet])[characters.indices]
        inside = (is_letter & np.roll(is_letter, -1) & ~characters.space_after)[:, None]
        hidden = (inside & self.decisions[:, [TOKEN_END, WORD_END]]).sum()
        hidden += (characters.space_after & ~self.decisions[:, TOKEN_END]).sum()
        self.share = len(self.layout) ** 0.5 * (1 + 8 * min(0.5, hidden / len(text.tokens)))


@dataclass(frozen=True)
class _Rows:
    features: Tensor
    places: Tensor
    states: Tensor
    #: Each character's row of `states`.
    pieces: Tensor
    decisions: Tensor


def _draw_rows(text: _Text, random: np.random.Generator) -> _Rows:
    characters = text.layout.take(
        random.integers(len(text.layout), size=(_ROWS, 1)) + np.arange(_LENGTH), mode="wrap"
    )
    present = characters >= 0
    features = text.features[characters].astype(np.int64) * present[..., None]
    # Dropping what spells the text teaches the segmenter to cope with characters and words it never saw.
    lexical = features[..., FIRST_LEXICAL:]
    lexical[random.random(lexical.shape) < 0.15] = 0
    lexical[random.random(present.shape) < 0.15, 1:] = 0
    kind, cut = random.random((_ROWS, 1)), random.integers(_LENGTH, size=(_ROWS, 1))
    is_hidden = (kind < _BLIND) | ((kind < _BLIND + _HALF_BLIND) & ((np.arange(_LENGTH) - cut) % 128 < 64))
    is_read = present & ~is_hidden
    rows, indices = np.unique(text.pieces[characters] * is_read, return_inverse=True)
    runs = np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1)
    states = text.states.read([(int(run[0]), len(run)) for run in runs])
    places = text.places[characters].astype(np.int64) * is_read
    arrays = (
        features,
        places,
        states,
        indices.reshape(present.shape),
        text.decisions[characters].astype(np.float32),
    )
    return _Rows(*map(torch.from_numpy, arrays))


def segmenters_of(network: TrainedLanguages) -> nn.Module:
    """The weights that are trained here, and nowhere else."""
    return nn.ModuleList(
        [network.shared.segmenter, *(part.get_submodule("segmenter") for part in network.parts)]
    )


class SegmenterTraining:
    def __init__(self, languages: dict[int, LanguageData], store: StateStore, config: Config) -> None:
        """`languages` are numbered as the network's parts are."""
        self._config = config
        self._texts = [
            (number, splits is not language.main, _Text(splits.train, store, config.segmenter_buckets))
            for number, language in languages.items()
            for splits in language.treebanks.values()
        ]

    def _steps(self) -> int:
        size = sum(len(text.layout) for *_, text in self._texts)
        if epochs := self._config.segmenter_epochs:
            return -(-epochs * size // (_ROWS * _LENGTH))
        return max(_LEAST_STEPS, min(_BUDGET, _MOST_EPOCHS * size) // (_ROWS * _LENGTH))

    def run(self, network: TrainedLanguages, state_file: Path, on_share: Callable[[float], object]) -> None:
        """It saves its state every few minutes, and goes on from there. Shared weights may be held fixed."""
        config, shared, weights = self._config, network.shared.segmenter, segmenters_of(network)
        if shared.pieces.weight.requires_grad:
            samples = [text.states.sample() for *_, text in self._texts]
            shared.standardise.fit(torch.from_numpy(np.concatenate(samples)))
        trained = [one for one in weights.parameters() if one.requires_grad]
        optimiser, done = torch.optim.AdamW(trained, weight_decay=0.05, fused=True), 0
        if state_file.exists():
            with reading(state_file):
                done, *states = torch.load(state_file, weights_only=True)
                weights.load_state_dict(states[0])
                optimiser.load_state_dict(states[1])
        shares = np.array(
            [text.share * (HELPER_WEIGHT if is_helper else 1) for _, is_helper, text in self._texts]
        )
        steps, saved_at = self._steps(), time.monotonic()
        weights.train()
        for step in range(done, steps):
            random = np.random.default_rng([config.seed, step])
            torch.default_generator.manual_seed(int(random.integers(2**32)))
            number, is_helper, text = self._texts[random.choice(len(shares), p=shares / shares.sum())]
            rows, own = _draw_rows(text, random), network.of_language(number).own.segmenter
            pieces = nn.functional.embedding(rows.pieces, shared.read_pieces(rows.states))
            odds = shared(rows.features, rows.places, pieces, own, is_helper=is_helper)
            present = (rows.features[..., :1] > 0).float()
            binary_cross_entropy_with_logits(odds, rows.decisions, weight=present).backward()
            nn.utils.clip_grad_norm_(trained, 0.05)
            optimiser.param_groups[0]["lr"] = 3e-3 * min(0.05 + 30 * step / steps, 1 - step / steps)
            optimiser.step()
            optimiser.zero_grad()
            on_share((step + 1) / steps)
            if time.monotonic() - saved_at >= 60 * max(config.save_minutes, 0.01):
                torch.save([step + 1, weights.state_dict(), optimiser.state_dict()], buffer := io.BytesIO())
                with atomic_write(state_file, binary=True) as file:
                    file.write(buffer.getbuffer())
                saved_at = time.monotonic()
