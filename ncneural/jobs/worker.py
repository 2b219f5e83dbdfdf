"""What a Dask worker does for `ncneural parse`."""

import logging
import os
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from logging.handlers import BufferingHandler
from sys import maxsize
from typing import Any, TypeVar

from ncneural.jobs.documents import Document
from ncneural.jobs.job import Job, Part
from ncneural.jobs.reference import ModelHandle, ModelReference
from ncneural.runtime.loading import EngineOptions
from ncneural.runtime.polyglot import AnyModel

T = TypeVar("T")

#: A log record's level and text.
Message = tuple[int, str]
_GPU = "ncneural-gpu"


def _gpus(engine: EngineOptions) -> list[str]:
    """The GPUs that these options leave to choose from, in torch's order, by the machine's names for them.

    `cuda:1` is no such name: dask-cuda gives each worker the same cards in another order.
    """
    if engine.device not in ("auto", "cuda") or not engine.may_use_gpu():
        return []
    import torch

    count, visible = torch.cuda.device_count(), os.environ.get("CUDA_VISIBLE_DEVICES")
    return [name.strip() for name in visible.split(",")[:count]] if visible else list(map(str, range(count)))


def _claim_gpu(address: str, gpus: list[str], dask_scheduler: Any) -> str:
    """The least used GPU of a worker's machine. It runs on the scheduler, which forgets dead workers."""
    workers = dask_scheduler.workers
    own = workers[address]
    users = Counter(other.extra.get(_GPU) for other in workers.values() if other.host == own.host)
    return own.extra.setdefault(_GPU, min(gpus, key=users.__getitem__))


def _on_own_gpu(reference: ModelReference) -> ModelReference:
    if len(gpus := _gpus(reference.engine)) < 2:
        return reference
    from distributed import get_client, get_worker

    from ncneural.runtime.torch_engine import usable_or_cpu

    device = f"cuda:{gpus.index(get_client().run_on_scheduler(_claim_gpu, get_worker().address, gpus))}"
    device = usable_or_cpu(device) if reference.engine.device == "auto" else device
    return replace(reference, engine=replace(reference.engine, device=device))


def run_task(
    task: Callable[..., T], job: Job, reference: ModelReference, *arguments: Any
) -> tuple[T, list[Message]]:
    """`task(job, model, *arguments)`, and what it logged, for the client to show."""
    logger, handler = logging.getLogger("ncneural"), BufferingHandler(maxsize)
    logger.setLevel(logging.INFO)
    logger.addHandler(handler)
    try:
        result = task(job, ModelHandle(_on_own_gpu(reference)).get(), *arguments)
    finally:
        logger.removeHandler(handler)
    return result, [(record.levelno, record.getMessage()) for record in handler.buffer]


def check_options(job: Job, model: AnyModel) -> None:
    job.options.for_model(model)


def parse_rows(job: Job, model: AnyModel, rows: list[Document], prefix: str) -> list[Part]:
    return list(job.parse_rows(model, [rows], prefix))
