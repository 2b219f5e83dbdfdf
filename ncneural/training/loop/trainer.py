"""A Lightning trainer for the hardware at hand."""

import logging
import os
import warnings
from collections.abc import Sequence
from typing import Any

import pytorch_lightning as pl
import torch
from pytorch_lightning.plugins.environments import LightningEnvironment, SLURMEnvironment
from pytorch_lightning.strategies import DDPStrategy

from ncneural.errors import InputError, UsageError
from ncneural.runtime.torch_engine import has_fast_bf16
from ncneural.training.cluster import Place
from ncneural.training.config import Config
from ncneural.training.loop.saving import StateIO
from ncneural.training.plan import Plan

_PRECISIONS: dict[str, Any] = {"fp32": "32-true", "bf16": "bf16-mixed", "fp16": "16-mixed"}


def choose_devices(device: torch.device, count: int) -> int | list[int]:
    """As Lightning takes them. GPUs are numbered on from the one that is named."""
    if device.type == "cpu":
        return count
    if device.type != "cuda":
        if count > 1:
            raise UsageError(f"{device.type} is a single device. Drop devices={count}.")
        return 1
    first, found = device.index or 0, torch.cuda.device_count()
    if first + count > found:
        raise InputError(
            f"devices={count} needs cuda:{first} to cuda:{first + count - 1}, but torch finds "
            f"{found} GPU(s). Use fewer devices, or begin at a lower one."
        )
    return list(range(first, first + count))


def _precision(config: Config, device: torch.device) -> str:
    if config.precision != "auto":
        return config.precision
    return "bf16" if has_fast_bf16(device) else "fp16" if device.type == "cuda" else "fp32"


def pass_on_slurm_place(place: Place) -> None:
    """Sets the variables of a plain cluster, which Lightning reads, and hands to the processes it starts."""
    if place.slurm_node is None:
        return
    nodes = os.environ.get("SLURM_STEP_NODELIST") or os.environ.get("SLURM_NODELIST", "127.0.0.1")
    os.environ.setdefault("MASTER_ADDR", SLURMEnvironment.resolve_root_node_address(nodes))
    # Jobs that share a node need different ports.
    os.environ.setdefault("MASTER_PORT", str(15000 + int(os.environ.get("SLURM_JOB_ID", 0)) % 10000))
    os.environ["NODE_RANK"] = str(place.slurm_node)
    if place.slurm_task is not None:
        os.environ["LOCAL_RANK"] = str(place.slurm_task)


def make_trainer(plan: Plan, device: torch.device, callbacks: Sequence[pl.Callback]) -> pl.Trainer:
    for name in ("pytorch_lightning", "lightning_fabric"):
        logging.getLogger(name).setLevel(logging.ERROR)
        warnings.filterwarnings("ignore", module=name)  # Advice on data loaders that users cannot act on.
    config, alone = plan.config, plan.config.devices * plan.config.nodes == 1
    pass_on_slurm_place(plan.place)
    plugins: list[Any] = [StateIO()]
    if alone or "SLURM_NTASKS" in os.environ:
        plugins.append(LightningEnvironment())
    trainer = pl.Trainer(
        accelerator=device.type,
        devices=choose_devices(device, config.devices),
        num_nodes=config.nodes,
        # Which heads a batch uses depends on what it holds, and no buffer ever changes.
        strategy="auto" if alone else DDPStrategy(find_unused_parameters=True, broadcast_buffers=False),
        precision=_PRECISIONS[_precision(config, device)],
        max_epochs=plan.epochs,
        callbacks=list(callbacks),
        plugins=plugins,
        # Under SLURM, Lightning resumes from any `hpc_ckpt_*` file in this folder.
        default_root_dir=plan.output.state_file.parent,
        logger=False,
        enable_checkpointing=False,
        enable_progress_bar=False,
        enable_model_summary=False,
        use_distributed_sampler=False,
    )
    # Lightning's handler of SIGTERM starts a broadcast that the other processes may never join, and it has
    # no switch. `Signals` does the job.
    trainer._signal_connector.register_signal_handlers = lambda: None  # type: ignore[method-assign]
    return trainer
