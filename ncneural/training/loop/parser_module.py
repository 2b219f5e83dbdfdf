"""The Lightning module: one step of training."""

import math
from typing import Any

import pytorch_lightning as pl
import torch
from torch import Tensor

from ncneural.errors import InputError
from ncneural.network.frozen import TrainedLanguages
from ncneural.network.network import Network
from ncneural.training.config import Config
from ncneural.training.data.epochs import Step
from ncneural.training.loop import optimiser
from ncneural.training.loop.losses import batch_loss
from ncneural.training.loop.progress import Progress

# Reading the loss makes the host wait for the device, so it is summed there for so many steps.
_STEPS_BETWEEN_READINGS = 50


class DivergedError(InputError):
    """The loss is no longer a number."""


class ParserModule(pl.LightningModule):
    def __init__(
        self, *, network: Network | TrainedLanguages, config: Config, epochs: int, progress: Progress
    ) -> None:
        super().__init__()
        self.network = network.train()
        self.average = None
        if config.average and isinstance(network, Network):
            self.average = optimiser.copy_for_average(network)
        self.progress = progress
        self._config, self._epochs = config, epochs
        self._unread_losses: list[Tensor] = []

    @property
    def result(self) -> Network | TrainedLanguages:
        """The network that is scored and saved."""
        return self.network if self.average is None else self.average

    def configure_optimizers(self) -> torch.optim.Optimizer:
        return optimiser.make_optimiser(self.network, self._config)

    def on_save_checkpoint(self, checkpoint: dict[str, Any]) -> None:
        self.progress.save(checkpoint)

    def on_load_checkpoint(self, checkpoint: dict[str, Any]) -> None:
        self.progress.restore(checkpoint)

    def on_train_batch_start(self, batch: Step, batch_idx: int) -> None:
        # Seeded by the step, a resumed run draws what an unbroken one would have.
        if self.device.type == "cpu":
            torch.default_generator.manual_seed(batch.seed)  # `torch.manual_seed` is slow with no GPU.
        else:
            torch.manual_seed(batch.seed)
        done = (batch.after.epoch + batch.share) / self._epochs
        optimiser.set_learning_rates(self.trainer.optimizers[0], done, self._config.warmup)
        if len(self._unread_losses) >= _STEPS_BETWEEN_READINGS:
            self._read_losses()

    def training_step(self, step: Step, batch_idx: int) -> Tensor:
        try:
            loss = batch_loss(self.network, step.batch, self._config)
        except InputError:  # Among other things, the CRF's decoder refuses scores that are not numbers.
            loss = self._sum_of_weights()
            if loss.isfinite():
                raise
        self._unread_losses.append(loss.detach())
        self.progress.position = step.after
        self.progress.steps += 1
        return loss

    def on_before_optimizer_step(self, optimizer: torch.optim.Optimizer) -> None:
        """Clips here because Lightning refuses to clip for a fused optimiser."""
        optimiser.clip_gradients(optimizer, getattr(self.trainer.precision_plugin, "scaler", None))

    def optimizer_step(self, *arguments: Any, **options: Any) -> None:
        super().optimizer_step(*arguments, **options)
        if self.average is not None:
            decay, steps = self._config.average, self.progress.steps
            optimiser.update_average(self.average, self.network, decay=decay, steps=steps)

    def check_numbers(self) -> None:
        """Brings the progress up to date, and stops a run that is not fit to save. Every process calls it."""
        self._read_losses()
        if not self._sum_of_weights().isfinite():
            raise self._diverged("weights")

    def _read_losses(self) -> None:
        if self._unread_losses:
            total = float(self.trainer.strategy.reduce(torch.stack(self._unread_losses).sum()))
            self.progress.epoch_loss += total
            self.progress.epoch_steps += len(self._unread_losses)
            self._unread_losses.clear()
            if not math.isfinite(total):
                raise self._diverged("loss")

    def _sum_of_weights(self) -> Tensor:
        return torch.stack([parameter.sum() for parameter in self.network.parameters()]).sum()

    def _diverged(self, what: str) -> DivergedError:
        epoch = self.progress.position.epoch + 1
        return DivergedError(f"the {what} turned NaN or infinite in epoch {epoch}.")
