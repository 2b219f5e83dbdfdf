"""The Lightning module: optimisation, and dev scores from the same pipeline that users parse with."""

from collections.abc import Sequence

import pytorch_lightning as pl
import torch
from torch import Tensor

from ncneural.checkpoint.folder import ModelSpec
from ncneural.errors import InputError
from ncneural.evaluation.metrics import relation
from ncneural.network.network import Network
from ncneural.training.config import Config
from ncneural.training.data.examples import Batch
from ncneural.training.dev_scores import parse_dev
from ncneural.training.loop.losses import batch_loss
from ncneural.treebank.sentence import Row, Sentence

_DEV_SENTENCES_AT_ONCE = 2000


class DivergedError(InputError):
    """The loss is no longer a number."""


def _same_relation(gold: Row, parsed: Row) -> bool:
    """A blank gold relation takes any. Case is ignored, since CoNLL-X has `ROOT` where we write `root`."""
    return gold.deprel == "_" or relation(gold).lower() == relation(parsed).lower()


def _count_right(gold: Sequence[Sentence], parsed: Sequence[Sentence]) -> Tensor:
    """Words with a gold head; those whose head is right; those whose universal relation is too."""
    pairs = [
        (ours.head == word.head, _same_relation(word, ours))
        for sentence, result in zip(gold, parsed, strict=True)
        for word, ours in zip(sentence.words, result.words, strict=True)
        if word.head != "_"
    ]
    return torch.tensor([len(pairs), sum(head for head, _ in pairs), sum(map(all, pairs))])


def _make_optimiser(network: Network, config: Config) -> torch.optim.Optimizer:
    groups: dict[tuple[float, float], list[Tensor]] = {}
    for name, parameter in network.named_parameters():
        if parameter.requires_grad:
            rate = config.encoder_lr if name.startswith("encoder.transformer.") else config.head_lr
            groups.setdefault((rate, config.weight_decay * (parameter.dim() > 1)), []).append(parameter)
    return torch.optim.AdamW(
        [{"params": group, "peak": rate, "weight_decay": decay} for (rate, decay), group in groups.items()],
        betas=(0.9, 0.98),
        fused=True,
    )


class ParserModule(pl.LightningModule):
    def __init__(self, *, network: Network, spec: ModelSpec, config: Config, dev: list[Sentence]) -> None:
        super().__init__()
        self.network = network.train()
        self._spec, self._config, self._dev = spec, config, dev

    def configure_optimizers(self) -> torch.optim.Optimizer:
        return _make_optimiser(self.network, self._config)

    def on_train_epoch_start(self) -> None:
        # Seeded by the epoch, a resumed run draws what an unbroken one would have.
        torch.manual_seed(hash((self._config.seed, self.current_epoch, self.global_rank)) % 2**32)

    def on_train_batch_start(self, batch: Batch, batch_idx: int) -> None:
        """Linear warm-up and decay, by the share of training done: epochs differ in their count of steps."""
        trainer, warmup = self.trainer, self._config.warmup
        done = (self.current_epoch + (batch_idx + 0.5) / trainer.num_training_batches) / (
            trainer.max_epochs or 1
        )
        for group in trainer.optimizers[0].param_groups:
            group["lr"] = group["peak"] * (done / warmup if done < warmup else (1 - done) / (1 - warmup))

    def _is_finite(self) -> bool:
        return all(parameter.isfinite().all() for parameter in self.parameters())

    def training_step(self, batch: Batch, batch_idx: int) -> Tensor:
        try:
            loss = batch_loss(self.network, batch, self._config)
        except InputError:  # Among other things, the CRF's decoder refuses scores that are not numbers.
            if self._is_finite():
                raise
            loss = torch.tensor(torch.nan)
        if self.trainer.strategy.reduce_boolean_decision(not loss.isfinite(), all=False):
            raise DivergedError(f"the loss turned NaN or infinite in epoch {self.current_epoch + 1}.")
        self.log("loss", loss, prog_bar=True, on_step=False, on_epoch=True, sync_dist=True, batch_size=1)
        return loss

    def on_before_optimizer_step(self, optimizer: torch.optim.Optimizer) -> None:
        """Clips here because Lightning refuses to clip for a fused optimiser."""
        scaler = getattr(self.trainer.precision_plugin, "scaler", None)
        limit = 2.0 * (scaler.get_scale() if scaler else 1.0)
        torch.nn.utils.clip_grad_norm_(self.parameters(), limit, foreach=True)

    def validation_step(self, batch: Tensor, batch_idx: int) -> None:
        if not self._is_finite():
            raise DivergedError(f"the weights turned NaN or infinite in epoch {self.current_epoch + 1}.")
        bf16 = self.trainer.precision == "bf16-mixed"
        counts = torch.zeros(3, dtype=torch.int64)
        for part in batch.split(_DEV_SENTENCES_AT_ONCE):
            gold = [self._dev[index] for index in part.tolist()]
            counts += _count_right(gold, parse_dev(self.network, self._spec, gold, bf16=bf16))
        words, heads, relations = self.trainer.strategy.reduce(
            counts.to(self.device), reduce_op="sum"
        ).tolist()
        scores = {"dev_UAS": 100 * heads / max(words, 1), "dev_LAS": 100 * relations / max(words, 1)}
        self.log_dict(scores | {"dev_words": float(words)}, batch_size=1)
