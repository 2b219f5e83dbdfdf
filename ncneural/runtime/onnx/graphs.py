"""A checkpoint's own ONNX graphs: a small file with no weights, which spares its first parse torch."""

import gzip
import hashlib
import json
import logging
import zipfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from safetensors import safe_open

from ncneural.checkpoint.folder import WEIGHTS, ModelSpec
from ncneural.checkpoint.hub import is_from_hub
from ncneural.checkpoint.languages import LanguagesSpec, read_any_spec
from ncneural.files import atomic_write
from ncneural.runtime.stages import Stages

log = logging.getLogger(__name__)
GRAPHS = "graphs.zip"
#: Raise it when a stage of an existing model would compute something else, or take other inputs. Tests
#: compare graphs that were stored long ago with the network, and so say when.
GRAPHS_VERSION = 1
# Release dbee6e9 stored graphs of version 1, but fingerprinted them with the text of its own network code.
_RELEASED_SOURCES = Path(__file__).with_name("sources-dbee6e9.json.gz")


def _valid_versions() -> Iterator[object]:
    yield GRAPHS_VERSION
    if GRAPHS_VERSION == 1:
        yield json.loads(gzip.decompress(_RELEASED_SOURCES.read_bytes()))


def _fingerprint(folder: Path, spec: ModelSpec | LanguagesSpec, version: object) -> bytes:
    """Of all that the graphs are made from: the code's version, the config and the shapes of the weights."""
    with safe_open(folder / WEIGHTS, "np") as weights:
        shapes = {name: weights.get_slice(name).get_shape() for name in weights.keys()}  # noqa: SIM118
    parts = version, spec.settings.model_dump(exclude_defaults=True), spec.encoder_config, shapes
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest().encode()


def graphs_file(folder: Path) -> Path | None:
    """None if there is none, or if it was downloaded: a graph is a program, if a narrow one."""
    return folder / GRAPHS if (folder / GRAPHS).is_file() and not is_from_hub(folder) else None


def read_graphs(folder: Path, spec: ModelSpec | LanguagesSpec) -> Stages[bytes] | None:
    """None unless the checkpoint has graphs that were made for it, and are of this version."""
    import onnx

    if (path := graphs_file(folder)) is None:
        return None
    with zipfile.ZipFile(path) as archive:
        if archive.comment not in (_fingerprint(folder, spec, version) for version in _valid_versions()):
            return None
        graphs = {Path(name).stem: archive.read(name) for name in archive.namelist()}
    if not all(_only_computes(onnx.load_from_string(graph).graph) for graph in graphs.values()):
        return None
    return Stages(**graphs)


def _only_computes(message: Any) -> bool:
    """Whether a graph, or a part of one, has standard operators only and names no file to read."""
    for field, value in message.ListFields():
        if field.name in ("external_data", "domain") and value:
            return False
        parts = value if isinstance(value, Iterable) else [value]
        if field.message_type and not all(map(_only_computes, parts)):
            return False
    return True


def store_graphs(folder: Path) -> bool:
    """Adds its graphs to a finished checkpoint. False, with a notice, if its encoder cannot be exported."""
    from ncneural.checkpoint.weights import load_any_network
    from ncneural.runtime.onnx.export import ExportError, export_stages

    spec = read_any_spec(folder)
    try:
        graphs = export_stages(load_any_network(folder, spec))
    except ExportError as error:
        log.warning("%s cannot be exported to ONNX (%s), so it will parse in torch.", folder, error)
        (folder / GRAPHS).unlink(missing_ok=True)
        return False
    with atomic_write(folder / GRAPHS, binary=True) as file, zipfile.ZipFile(file, "w") as archive:
        archive.comment = _fingerprint(folder, spec, GRAPHS_VERSION)
        for stage, graph in graphs._asdict().items():
            if graph:  # A bare ZipInfo has a fixed date, so equal graphs give equal files.
                archive.writestr(zipfile.ZipInfo(f"{stage}.onnx"), graph, zipfile.ZIP_DEFLATED)
    return True
