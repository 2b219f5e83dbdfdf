"""The Lightning data module."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pytorch_lightning as pl
import safetensors.torch
import torch
from torch.utils.data import DataLoader

from ncneural.checkpoint.folder import ModelSpec, reading
from ncneural.files import atomic_write
from ncneural.network.segmenter import Segmenter
from ncneural.training.config import Config
from ncneural.training.data.batches import bucket, draw_windows, share_out
from ncneural.training.data.examples import Batch, Example, ExampleMaker, collate
from ncneural.training.data.running_text import read_running_text
from ncneural.training.data.splits import Splits
from ncneural.training.data.targets import Target
from ncneural.training.segmenter import doubt_by_token, train_segmenter


class TreebankData(pl.LightningDataModule):
    """Also trains the segmenter, since the batches hold the places that it doubts."""

    def __init__(
        self,
        *,
        splits: Splits,
        targets: Sequence[Target],
        spec: ModelSpec,
        config: Config,
        segmenter: Segmenter,
        segmenter_file: Path,
    ) -> None:
        super().__init__()
        self.prepare_data_per_node = False
        self._config, self._dev = config, splits.dev
        self._segmenter, self._segmenter_file = segmenter, segmenter_file
        self._unknown = spec.pieces.unknown
        self._maker = ExampleMaker(spec.labels, spec.pieces)
        self._examples = list(map(self._maker.sentence, splits.train, targets))
        self._text = read_running_text(splits.train, config.segmenter_buckets)

    def prepare_data(self) -> None:
        if not self._segmenter_file.exists():
            train_segmenter(self._segmenter, self._text, self._config)
            with atomic_write(self._segmenter_file, binary=True) as file:
                file.write(safetensors.torch.save(self._segmenter.state_dict()))

    def setup(self, stage: str) -> None:
        with reading(self._segmenter_file) as path:
            self._segmenter.load_state_dict(safetensors.torch.load_file(path))
        self._segmenter.requires_grad_(False)
        self._doubts = doubt_by_token(self._segmenter.eval(), self._text)
        self._segmenter.train()

    def epoch_batches(self, epoch: int) -> list[list[Example]]:
        config = self._config
        random = np.random.default_rng([config.seed, epoch])
        lowered = random.random(len(self._examples)) < config.lower_case
        examples = [
            self._maker.lower_cased(e) if low else e for e, low in zip(self._examples, lowered, strict=True)
        ]
        if config.doubt:
            examples += draw_windows(self._text, self._doubts, self._maker, random)
        return bucket(examples, config, random)

    def noisy_batch(self, examples: list[Example]) -> Batch:
        batch = collate(examples)
        dropped = (torch.rand(batch["ids"].shape) < self._config.piece_dropout) & (batch["shapes"] > 0)
        return batch | {"ids": batch["ids"].masked_fill(dropped, self._unknown)}

    def train_dataloader(self) -> DataLoader:
        assert self.trainer is not None
        # A resumed run asks for its first batches before it has counted the saved epoch as completed.
        epochs: Any = self.trainer.fit_loop.epoch_progress.current
        batches = self.epoch_batches(epochs.processed)
        mine = share_out(batches, rank=self.trainer.global_rank, processes=self.trainer.world_size)
        return DataLoader(mine, batch_size=None, collate_fn=self.noisy_batch, generator=torch.Generator())  # type: ignore[arg-type]

    def val_dataloader(self) -> DataLoader:
        """One batch for each process, which says the sentences that it alone scores."""
        assert self.trainer is not None
        mine = torch.arange(len(self._dev))[self.trainer.global_rank :: self.trainer.world_size]
        return DataLoader([mine], batch_size=None)  # type: ignore[arg-type]
