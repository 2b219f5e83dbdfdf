"""What a Dask worker does for `ncneural parse`."""

import logging
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from logging.handlers import BufferingHandler
from sys import maxsize
from typing import Any, TypeVar

from ncneural.jobs.documents import Document
from ncneural.jobs.job import Job, Part
from ncneural.jobs.reference import ModelHandle, ModelReference
from ncneural.runtime import loading
from ncneural.runtime.loading import EngineOptions
from ncneural.runtime.polyglot import AnyModel

T = TypeVar("T")

#: A log record's level and text.
Message = tuple[int, str]
_GPU = "ncneural-gpu"


def _gpu_count(engine: EngineOptions) -> int:
    """How many GPUs these options leave to choose from."""
    if engine.device not in ("auto", "cuda") or engine.engine == "onnx" or not loading.may_have_gpu():
        return 0
    import torch

    return torch.cuda.device_count()


def _claim_gpu(address: str, count: int, dask_scheduler: Any) -> int:
    """The least used GPU of a worker's machine. It runs on the scheduler, which forgets dead workers."""
    workers = dask_scheduler.workers
    own = workers[address]
    users = Counter(other.extra.get(_GPU) for other in workers.values() if other.host == own.host)
    return own.extra.setdefault(_GPU, min(range(count), key=users.__getitem__))


def _on_own_gpu(reference: ModelReference) -> ModelReference:
    if (count := _gpu_count(reference.engine)) < 2:
        return reference
    from distributed import get_client, get_worker

    index = get_client().run_on_scheduler(_claim_gpu, get_worker().address, count)
    return replace(reference, engine=replace(reference.engine, device=f"cuda:{index}"))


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
