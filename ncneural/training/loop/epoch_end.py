"""After each epoch: score dev, export the model if it is the best so far, save the state, and report."""

import logging
from collections.abc import Mapping
from typing import Any, Protocol

import pytorch_lightning as pl
import torch

from ncneural.training.dev_scores import DevScore, describe_scores, score_columns
from ncneural.training.loop.parser_module import ParserModule
from ncneural.training.loop.saving import Saver
from ncneural.training.plan import Plan

log = logging.getLogger(__name__)


class Product(Protocol):
    """The checkpoint that a run makes of its network."""

    def score(self, network: Any, share: slice, *, bf16: bool) -> dict[str, DevScore]:
        """On that share of each treebank's dev sentences."""

    def write(self, network: Any, scores: Mapping[str, DevScore], *, epoch: int) -> None: ...

    def finish(self, device: torch.device, *, bf16: bool, epoch: int) -> None:
        """Rewrites the model of that epoch, with what the dev sentences teach about it.

        A run that is stopped in here does it all again when resumed.
        """


class EpochEnd(pl.Callback):
    def __init__(self, plan: Plan, product: Product, module: ParserModule, saver: Saver) -> None:
        self._plan, self._product, self._module, self._saver = plan, product, module, saver
        self._progress = module.progress

    def on_train_start(self, trainer: pl.Trainer, pl_module: pl.LightningModule) -> None:
        progress = self._progress
        if progress.epoch_steps:
            log.info("Going on after step %d of epoch %d.", progress.epoch_steps, progress.position.epoch + 1)
        self._stop_if_done(trainer)

    def on_train_epoch_end(self, trainer: pl.Trainer, pl_module: pl.LightningModule) -> None:
        plan, progress = self._plan, self._progress
        self._module.check_numbers()
        scores = self._score(trainer)
        self._saver.count_time()
        row = progress.end_epoch(score_columns(scores))
        if trainer.is_global_zero:
            if progress.best is row:
                self._product.write(self._module.result, scores, epoch=int(row["epoch"]))
            plan.output.save_metrics(progress.history)
        self._saver.save(trainer)
        log.info(
            "Epoch %d/%d: loss %.3f, dev UAS %.2f, LAS %.2f, %.0f s%s",
            *(row["epoch"], plan.epochs, row["loss"], row["dev_UAS"], row["dev_LAS"], row["seconds"]),
            ", saved" if progress.best is row else "",
        )
        for line in describe_scores(scores):
            log.info("  %s", line)
        self._stop_if_done(trainer)

    def _score(self, trainer: pl.Trainer) -> dict[str, DevScore]:
        """Each process scores its share of each treebank's dev sentences."""
        network, bf16 = self._module.result.eval(), trainer.precision == "bf16-mixed"
        mine = slice(trainer.global_rank, None, trainer.world_size)
        scores = self._product.score(network, mine, bf16=bf16)
        network.train()
        counts = torch.tensor(list(scores.values()), device=self._module.device)
        totals = trainer.strategy.reduce(counts, reduce_op="sum")
        return {name: DevScore(*row) for name, row in zip(scores, totals.tolist(), strict=True)}

    def _stop_if_done(self, trainer: pl.Trainer) -> None:
        plan, progress = self._plan, self._progress
        if progress.position.epoch >= plan.epochs:
            trainer.should_stop = True
        # To stop early would leave silver unread, and skip the gold that is to come last.
        elif plan.silver is None and progress.epochs_without_gain >= plan.config.patience:
            log.info("Stopping early: no better dev LAS in %d epochs.", plan.config.patience)
            trainer.should_stop = True
