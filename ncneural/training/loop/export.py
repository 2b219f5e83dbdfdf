"""After each epoch: report, export the model if it is the best so far, and save the state to resume from."""

import logging
import time
from typing import Any

import pytorch_lightning as pl
import torch
from pytorch_lightning.plugins.io import TorchCheckpointIO

from ncneural.checkpoint.folder import ModelSpec, reading, write_checkpoint
from ncneural.checkpoint.weights import dump_weights
from ncneural.network.network import Network
from ncneural.training.card import model_card
from ncneural.training.config import Config
from ncneural.training.data.splits import Splits
from ncneural.training.output import Output

log = logging.getLogger(__name__)


class StateIO(TorchCheckpointIO):
    """Lightning's state, written atomically and read without running code."""

    def __init__(self, output: Output) -> None:
        super().__init__()
        self._output = output

    def save_checkpoint(self, checkpoint: dict[str, Any], *_: Any, **__: Any) -> None:
        self._output.save_state(checkpoint)

    def load_checkpoint(self, *_: Any, **__: Any) -> dict[str, Any]:
        with reading(self._output.state_file) as path:
            return torch.load(path, map_location="cpu", weights_only=True)


class Export(pl.Callback):
    def __init__(
        self, *, network: Network, spec: ModelSpec, config: Config, splits: Splits, output: Output
    ) -> None:
        self._network, self._spec, self._config = network, spec, config
        self._splits, self._output = splits, output
        self.history: list[dict[str, float]] = []

    @property
    def best(self) -> dict[str, float]:
        """The later of equals, which has trained the taggers longer."""
        return max(reversed(self.history), key=lambda row: row["dev_LAS"])

    def state_dict(self) -> dict[str, Any]:
        return {"history": self.history}

    def load_state_dict(self, state_dict: dict[str, Any]) -> None:
        self.history = state_dict["history"]

    def on_train_epoch_start(self, trainer: pl.Trainer, pl_module: pl.LightningModule) -> None:
        self._started = time.monotonic()

    def on_train_epoch_end(self, trainer: pl.Trainer, pl_module: pl.LightningModule) -> None:
        row: dict[str, float] = {"epoch": trainer.current_epoch + 1}
        row |= {key: round(float(trainer.callback_metrics[key]), 4) for key in ("loss", "dev_UAS", "dev_LAS")}
        row["dev_words"] = int(trainer.callback_metrics["dev_words"])
        row["seconds"] = round(time.monotonic() - self._started, 1)
        self.history.append(row)
        if trainer.is_global_zero:
            if self.best is row:
                self._export(row)
            self._output.save_metrics(self.history)
        trainer.save_checkpoint(self._output.state_file, weights_only=False)
        log.info(
            "Epoch %d/%d: loss %.3f, dev UAS %.2f, LAS %.2f, %.0f s%s",
            *(row["epoch"], trainer.max_epochs, row["loss"], row["dev_UAS"], row["dev_LAS"], row["seconds"]),
            ", saved" if self.best is row else "",
        )
        last_gain = max(self.history, key=lambda earlier: earlier["dev_LAS"])
        if row["epoch"] - last_gain["epoch"] >= self._config.patience:
            log.info("Stopping early: no better dev LAS in %d epochs.", self._config.patience)
            trainer.should_stop = True

    def _export(self, row: dict[str, float]) -> None:
        write_checkpoint(
            self._output.folder,
            self._spec,
            weights=dump_weights(self._network),
            card=model_card(self._config, self._splits, row),
            training=self._config.model_dump(exclude=set(type(self._spec.settings).model_fields)),
        )
