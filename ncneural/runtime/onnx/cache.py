"""Keeps a checkpoint's exported stages in the user's cache, so that only its first use pays for torch."""

import contextlib
import json
import logging
import os
import shutil
import zlib
from importlib.metadata import version
from pathlib import Path

from ncneural.checkpoint.folder import CONFIG, WEIGHTS, ModelSpec
from ncneural.errors import InputError
from ncneural.files import atomic_write
from ncneural.runtime.onnx.engine import OnnxEngine
from ncneural.runtime.stages import Stages

log = logging.getLogger(__name__)
_INDEX = "stages.json"
_MODELS_KEPT = 8


def _cache_folder() -> Path:
    if chosen := os.environ.get("NCNEURAL_CACHE"):
        return Path(chosen)
    return Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")) / "ncneural"


def _weight_bits() -> int:
    """On x86 without VNNI, 8-bit products are summed in 16 bits, which only 7-bit weights cannot overflow."""
    from numpy._core._multiarray_umath import __cpu_features__ as has

    return 7 if has.get("SSE2") and not has.get("AVX512VNNI") else 8


def _key(folder: Path, weight_bits: int | None) -> str:
    """It changes with the weights, with the code that defines the graphs, and with the runtime."""
    crc, adler = 0, zlib.adler32(f"{version('onnxruntime')} {weight_bits}".encode())
    here = Path(__file__).parent
    sources = [*here.glob("*.py"), *(here.parents[1] / "network").glob("*.py")]
    for path in (folder / CONFIG, folder / WEIGHTS, *sorted(sources)):
        with path.open("rb") as file:
            while block := file.read(1 << 22):
                crc, adler = zlib.crc32(block, crc), zlib.adler32(block, adler)
    return f"model-{crc:08x}{adler:08x}"


def _store(entry: Path, graphs: Stages[bytes]) -> None:
    entry.mkdir(parents=True, exist_ok=True)
    named = {stage: graph for stage, graph in graphs._asdict().items() if graph}
    for stage, graph in named.items():
        with atomic_write(entry / f"{stage}.onnx", binary=True) as file:
            file.write(graph)
    with atomic_write(entry / _INDEX) as file:  # Last, as it marks the entry whole.
        json.dump(list(named), file)
    entries = sorted(entry.parent.glob("model-" + "[0-9a-f]" * 16), key=lambda path: path.stat().st_mtime)
    for unused in entries[:-_MODELS_KEPT]:
        shutil.rmtree(unused, ignore_errors=True)


def onnx_engine(
    folder: Path, spec: ModelSpec, *, int8: bool, threads: int, batch_size: int | None
) -> OnnxEngine | None:
    """None for an encoder that cannot be exported."""
    weight_bits = _weight_bits() if int8 else None
    entry = _cache_folder() / _key(folder, weight_bits)
    with contextlib.suppress(Exception):  # Whatever is wrong with an entry, it can be made again.
        stages = json.loads((entry / _INDEX).read_bytes())
        engine = OnnxEngine(
            Stages(**{stage: entry / f"{stage}.onnx" for stage in stages}),
            threads=threads,
            batch_size=batch_size,
        )
        with contextlib.suppress(OSError):
            os.utime(entry)
        return engine

    log.info("Preparing this model for the CPU, once; the result is kept in %s.", entry.parent)
    from ncneural.checkpoint.weights import load_network
    from ncneural.runtime.onnx.export import export_stages

    network = load_network(folder, spec)
    try:
        graphs = export_stages(network, weight_bits=weight_bits)
        prepared = OnnxEngine(graphs, threads=threads, batch_size=batch_size)
    except MemoryError:
        raise
    except Exception as error:  # Any encoder may be named, and the tracer does not know them all.
        cause = (str(error).strip() or type(error).__name__).splitlines()[0]
        log.warning("This model cannot be exported to ONNX (%s), so it runs in torch, more slowly.", cause)
        return None
    try:
        _store(entry, graphs)
    except (OSError, InputError):
        log.warning("Cannot write %s, so every run must prepare again. Set NCNEURAL_CACHE.", entry.parent)
    return prepared
