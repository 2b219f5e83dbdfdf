"""Saves the state to resume from: every few minutes, on a signal, and after each epoch."""

import io
import logging
import time
from pathlib import Path
from typing import Any

import pytorch_lightning as pl
import torch
from pytorch_lightning.plugins.io import TorchCheckpointIO

from ncneural.checkpoint.folder import reading
from ncneural.files import atomic_write
from ncneural.training.loop.parser_module import ParserModule
from ncneural.training.plan import Plan
from ncneural.training.signals import Signals

log = logging.getLogger(__name__)
# Several processes must agree on when to save, and asking them costs a wait.
_STEPS_BETWEEN_VOTES = 10


class StoppedError(Exception):
    """A signal asked for a stop, and the state is saved."""


class StateIO(TorchCheckpointIO):
    """Lightning's state, written atomically and read without running code."""

    def save_checkpoint(self, checkpoint: dict[str, Any], path: Any, *_: Any, **__: Any) -> None:
        buffer = io.BytesIO()  # torch would report a full disk as an obscure RuntimeError.
        torch.save(checkpoint, buffer)
        with atomic_write(path, binary=True) as file:
            file.write(buffer.getbuffer())

    def load_checkpoint(self, path: Any, *_: Any, **__: Any) -> dict[str, Any]:
        with reading(Path(path)) as checked:
            state = torch.load(checked, map_location="cpu", weights_only=True)
            # Lightning's loops start afresh, on the steps that are left: `Progress` says which those are.
            del state["loops"]
        return state | {"epoch": 0, "global_step": 0}


class Saver(pl.Callback):
    def __init__(self, plan: Plan, module: ParserModule, signals: Signals) -> None:
        self._plan, self._module, self._signals = plan, module, signals
        self._saved_at = self._counted_to = time.monotonic()

    def on_train_start(self, trainer: pl.Trainer, pl_module: pl.LightningModule) -> None:
        self._signals.in_loop = True
        self._saved_at = self._counted_to = time.monotonic()

    def on_train_batch_end(self, trainer: pl.Trainer, *_: Any, **__: Any) -> None:
        if trainer.world_size > 1 and self._module.progress.steps % _STEPS_BETWEEN_VOTES:
            return
        is_due = time.monotonic() - self._saved_at >= 60 * self._plan.config.save_minutes
        stop, asked, due = self._vote(trainer, self._signals.stop, self._signals.save, is_due)
        if stop or asked or due:
            self._module.check_numbers()
            self.save(trainer)
        if stop or asked:
            self._signals.save = False
            progress = self._module.progress
            log.info(
                "Saved the state after step %d of epoch %d.",
                progress.epoch_steps,
                progress.position.epoch + 1,
            )
        if stop:
            raise StoppedError

    def on_train_epoch_end(self, trainer: pl.Trainer, pl_module: pl.LightningModule) -> None:
        """It comes after `EpochEnd`, which has just saved."""
        if self._vote(trainer, self._signals.stop)[0]:
            raise StoppedError

    def on_train_end(self, trainer: pl.Trainer, pl_module: pl.LightningModule) -> None:
        self._signals.in_loop = False

    def count_time(self) -> None:
        now = time.monotonic()
        self._module.progress.epoch_seconds += now - self._counted_to
        self._counted_to = now

    def save(self, trainer: pl.Trainer) -> None:
        """Every process calls it."""
        self.count_time()
        trainer.save_checkpoint(self._plan.output.state_file, weights_only=False)
        self._saved_at = time.monotonic()

    def _vote(self, trainer: pl.Trainer, *wishes: bool) -> list[bool]:
        """For each wish, whether any process has it."""
        if trainer.world_size == 1:
            return list(wishes)
        votes = torch.tensor(wishes, dtype=torch.int64, device=self._module.device)
        return [count > 0 for count in trainer.strategy.reduce(votes, reduce_op="sum").tolist()]
