"""Gets a checkpoint's graphs the cheapest way: from the cache, from the checkpoint, or by export."""

import contextlib
import logging
from functools import partial
from pathlib import Path

import safetensors.numpy

from ncneural.checkpoint.download import fetch_encoder
from ncneural.checkpoint.folder import WEIGHTS, ModelSpec
from ncneural.checkpoint.frozen_encoder import ENCODER_WEIGHTS, read_layers
from ncneural.checkpoint.languages import LanguagesSpec
from ncneural.errors import first_line, needing_torch
from ncneural.runtime.onnx.cache import CacheEntry
from ncneural.runtime.onnx.engine import OnnxEngine
from ncneural.runtime.onnx.graphs import read_graphs
from ncneural.runtime.stages import Stages

log = logging.getLogger(__name__)
_IN_TORCH = "This model cannot be exported to ONNX (%s), so it runs in torch, more slowly."


def _filled(
    graphs: Stages[bytes], folder: Path, spec: ModelSpec | LanguagesSpec, *, int8: bool
) -> Stages[bytes]:
    from ncneural.runtime.onnx.filling import with_weights  # A start from the cache spares itself onnx.
    from ncneural.runtime.onnx.recurrent import int8_reader, is_worth_it

    weights = safetensors.numpy.load_file(folder / WEIGHTS)
    fill = partial(with_weights, weights=weights, int8=int8)
    if isinstance(spec, ModelSpec):
        reader = int8_reader(weights) if int8 and is_worth_it(weights) else None
        filled = graphs._replace(read_words=None if reader else graphs.read_words).map(fill)
        return filled._replace(read_words=reader or filled.read_words)
    layers = read_layers(
        fetch_encoder(spec.source)[ENCODER_WEIGHTS], spec.encoder_config["num_hidden_layers"]
    )
    weights |= {f"encoder.transformer.{name}": array for name, array in layers.items()}
    encoders = graphs.encode, graphs.encode_text
    return graphs.map(lambda graph: fill(graph, outliers=spec.source.outliers if graph in encoders else ()))


def onnx_engine(
    folder: Path, spec: ModelSpec | LanguagesSpec, *, int8: bool, threads: int, batch_size: int | None
) -> OnnxEngine | None:
    """None for an encoder that cannot be exported."""
    start = partial(OnnxEngine, threads=threads, batch_size=batch_size)
    entry = CacheEntry(folder, int8=int8)
    # Whatever is wrong with the cache's graphs or the checkpoint's, they can be made again.
    with contextlib.suppress(Exception):
        return start(entry.graphs())
    with contextlib.suppress(Exception):
        if stored := read_graphs(folder, spec):
            engine = start(graphs := _filled(stored, folder, spec, int8=int8))
            entry.store_graphs(graphs)  # Filling is quick, so a cache that is read-only needs no warning.
            return engine
    if cause := entry.failure():
        log.warning(_IN_TORCH, cause)
        return None

    with needing_torch(f"{folder} has no ONNX graphs that this release can use, so preparing it"):
        from ncneural.checkpoint.weights import load_any_network
        from ncneural.runtime.onnx.export import export_stages
    log.info("Preparing this model for the CPU, once; the result is kept in %s.", entry.folder.parent)
    network = load_any_network(folder, spec)
    try:
        exported = start(graphs := _filled(export_stages(network), folder, spec, int8=int8))
        is_kept = entry.store_graphs(graphs)
    except MemoryError:
        raise
    except Exception as error:  # ONNX Runtime, too, may refuse a graph once it is quantised.
        log.warning(_IN_TORCH, first_line(error))
        exported, is_kept = None, entry.store_failure(first_line(error))
    if not is_kept:
        log.warning(
            "Cannot write %s, so every run must prepare again. Set NCNEURAL_CACHE.", entry.folder.parent
        )
    return exported
