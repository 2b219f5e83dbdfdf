"""A Lightning trainer for the hardware at hand."""

import logging
import sys
import warnings
from typing import Any

import pytorch_lightning as pl
from pytorch_lightning.callbacks import RichProgressBar
from pytorch_lightning.plugins.io import CheckpointIO
from pytorch_lightning.strategies import DDPStrategy

from ncneural.runtime.torch_engine import find_device, has_fast_bf16
from ncneural.training.config import Config

_PRECISIONS: dict[str, Any] = {"fp32": "32-true", "bf16": "bf16-mixed", "fp16": "16-mixed"}


def make_trainer(config: Config, *, epochs: int, callback: pl.Callback, state_io: CheckpointIO) -> pl.Trainer:
    for name in ("pytorch_lightning", "lightning_fabric"):
        logging.getLogger(name).setLevel(logging.ERROR)
        warnings.filterwarnings("ignore", module=name)  # Advice on data loaders that users cannot act on.
    device = find_device(config.device)
    precision = config.precision
    if precision == "auto":
        precision = "bf16" if has_fast_bf16(device) else "fp16" if device.type == "cuda" else "fp32"
    # Which heads a batch uses depends on what it holds, and no buffer ever changes.
    ddp = DDPStrategy(find_unused_parameters=True, broadcast_buffers=False)
    bars = [RichProgressBar(console_kwargs={"stderr": True})] if sys.stderr.isatty() else []
    return pl.Trainer(
        accelerator=device.type,
        devices=[device.index] if device.index and config.devices == 1 else config.devices,
        num_nodes=config.nodes,
        strategy=ddp if config.devices * config.nodes > 1 else "auto",
        precision=_PRECISIONS[precision],
        max_epochs=epochs,
        callbacks=[*bars, callback],
        plugins=[state_io],
        logger=False,
        enable_checkpointing=False,
        enable_progress_bar=bool(bars),
        enable_model_summary=False,
        num_sanity_val_steps=0,
        reload_dataloaders_every_n_epochs=1,
        use_distributed_sampler=False,
    )
