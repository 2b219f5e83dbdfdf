"""A progress bar for the epoch, on a terminal. Lightning's own needs the count of steps beforehand."""

from typing import Any

import pytorch_lightning as pl
import rich.progress
from rich.console import Console

from ncneural.training.data.epochs import Step


class EpochBar(pl.Callback):
    def __init__(self, epochs: int) -> None:
        self._epochs = epochs
        self._bar = rich.progress.Progress(console=Console(stderr=True), transient=True)

    def on_train_batch_start(
        self, trainer: pl.Trainer, pl_module: pl.LightningModule, batch: Step, batch_idx: int
    ) -> None:
        if not trainer.is_global_zero:
            return
        if not self._bar.task_ids:
            self._bar.start()
            self._bar.add_task(f"Epoch {batch.after.epoch + 1}/{self._epochs}", total=1)
        self._bar.update(self._bar.task_ids[0], completed=batch.share)

    def on_train_epoch_end(self, *_: Any, **__: Any) -> None:
        for task in self._bar.task_ids:
            self._bar.stop()
            self._bar.remove_task(task)

    def on_exception(self, *_: Any, **__: Any) -> None:
        self.on_train_epoch_end()
