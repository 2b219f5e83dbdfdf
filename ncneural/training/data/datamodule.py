"""The Lightning data module."""

import logging
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pytorch_lightning as pl
import safetensors.torch

from ncneural.checkpoint.folder import reading
from ncneural.features.characters import EXPAND, SENTENCE_END
from ncneural.files import atomic_write
from ncneural.network.segmenter import Segmenter
from ncneural.segmentation.doubts import REACH
from ncneural.training.data.epochs import Epochs, Step
from ncneural.training.data.examples import Example
from ncneural.training.data.running_text import read_running_text
from ncneural.training.loop.progress import Progress
from ncneural.training.plan import Plan
from ncneural.training.segmenter import doubt_by_token, train_segmenter

log = logging.getLogger(__name__)
# Windows of running text, which teach the encoder to settle the segmenter's doubts, as a share of the words.
_WINDOW_SHARE = 0.12


class TreebankData(pl.LightningDataModule):
    """Also trains the segmenter, since the batches hold the places that it doubts."""

    def __init__(self, *, plan: Plan, epochs: Epochs, segmenter: Segmenter, progress: Progress) -> None:
        super().__init__()
        self.prepare_data_per_node = False
        self._plan, self._epochs, self._segmenter, self._progress = plan, epochs, segmenter, progress
        self._text = read_running_text(plan.train, plan.config.segmenter_buckets)

    def prepare_data(self) -> None:
        path = self._plan.output.segmenter_file
        if path.exists():
            return
        if self._plan.trains_segmenter:
            train_segmenter(self._segmenter, self._text, self._plan.config)
        else:
            log.info("Keeping the model's segmenter as it is. To train it too, set segmenter_epochs.")
        with atomic_write(path, binary=True) as file:
            file.write(safetensors.torch.save(self._segmenter.state_dict()))

    def setup(self, stage: str) -> None:
        with reading(self._plan.output.segmenter_file) as path:
            self._segmenter.load_state_dict(safetensors.torch.load_file(path))
        self._segmenter.requires_grad_(False)
        self._doubts = doubt_by_token(self._segmenter.eval(), self._text)
        self._segmenter.train()

    def train_dataloader(self) -> "TreebankData":
        return self

    def __iter__(self) -> Iterator[Step]:
        """The rest of the epoch in which training stands."""
        assert self.trainer is not None
        return self._epochs.steps(
            self._progress.position,
            rank=self.trainer.global_rank,
            processes=self.trainer.world_size,
            draw_windows=self._draw_windows if self._plan.config.doubt else None,
        )

    def _draw_windows(self, random: np.random.Generator) -> list[Example]:
        """Chosen by the segmenter's doubt and not by the answer, so the encoder's odds stay calibrated."""
        text, doubts = self._text, self._doubts
        decisions = text.decisions[text.token_ends][:, [SENTENCE_END, EXPAND]]
        count = round(_WINDOW_SHARE * len(text.tokens) / (2 * REACH))
        windows = []
        for centre in random.choice(len(doubts), count, replace=False, p=doubts / doubts.sum()):
            before, after = random.integers(REACH - 3, REACH + 4, size=2)
            span = slice(max(0, centre + 1 - before), centre + 1 + after)
            windows.append(replace(self._epochs.maker.words(text.tokens[span]), boundaries=decisions[span]))
        return windows
