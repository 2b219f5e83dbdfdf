"""What a Dask worker does for `ncneural parse`."""

import os
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, Any, TypeVar

from ncneural.jobs.job import Job
from ncneural.jobs.naming import Names, Report
from ncneural.jobs.reference import ModelHandle, ModelReference
from ncneural.jobs.remote import Finished, Message, forwarding_log
from ncneural.jobs.streaming import until_error
from ncneural.runtime.options import EngineOptions

if TYPE_CHECKING:
    from ncneural.jobs.parsing import LocalWorker
    from ncneural.jobs.segmenting import Segmented

T = TypeVar("T")

#: A task's result, and what it logged, for the client to show.
Logged = tuple[T, list[Message]]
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


def run_task(job: Job, reference: ModelReference, task: Callable[..., T], *arguments: Any) -> Logged[T]:
    """`task(worker, *arguments)`."""
    from ncneural.jobs.parsing import LocalWorker

    messages: list[Message] = []
    with forwarding_log(messages.append):
        model = ModelHandle(_on_own_gpu(reference)).get()
        return task(LocalWorker(model, job.options, job.output_format), *arguments), messages


def report(segmented: "Logged[Segmented]") -> Logged[Report]:
    return segmented[0].report, segmented[1]


def finish(worker: "LocalWorker", names: Names, segmented: "Logged[Segmented]") -> Finished:
    return until_error(worker.finish(segmented[0], names))
