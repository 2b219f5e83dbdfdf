"""Keeps a checkpoint's graphs, with their weights in, in the user's cache; or else why it has none."""

import contextlib
import json
import os
import shutil
import zlib
from pathlib import Path

import onnxruntime

from ncneural.checkpoint.folder import CONFIG, WEIGHTS
from ncneural.errors import InputError
from ncneural.files import atomic_write, cache_folder
from ncneural.runtime.onnx.graphs import GRAPHS_VERSION, graphs_file
from ncneural.runtime.stages import Stages

_INDEX, _FAILURE = "stages.json", "failure.json"
_MODELS_KEPT = 8


def _key(folder: Path, int8: bool) -> str:
    """It changes with the checkpoint, with the code that fills the graphs, and with the runtime."""
    crc, adler = 0, zlib.adler32(f"{onnxruntime.__version__} {GRAPHS_VERSION} {int8}".encode())
    sources = [Path(__file__).with_name(name) for name in ("filling.py", "quantise.py", "recurrent.py")]
    for path in filter(None, (folder / CONFIG, folder / WEIGHTS, graphs_file(folder), *sources)):
        with path.open("rb") as file:
            while block := file.read(1 << 22):
                crc, adler = zlib.crc32(block, crc), zlib.adler32(block, adler)
    return f"model-{crc:08x}{adler:08x}"


def _checksum(path: Path) -> int:
    crc = 0
    with path.open("rb") as file:
        while block := file.read(1 << 22):
            crc = zlib.crc32(block, crc)
    return crc


def _exporters() -> list[str]:
    """An export that failed is tried again once one of these changes."""
    from importlib.metadata import version

    return [version(package) for package in ("torch", "transformers", "onnx")]


class CacheEntry:
    def __init__(self, checkpoint: Path, *, int8: bool) -> None:
        self.folder = cache_folder() / _key(checkpoint, int8)

    def graphs(self) -> Stages[Path]:
        """It raises if the entry holds none, or a damaged one: a graph with wrong weights would still run."""
        stages = json.loads((self.folder / _INDEX).read_bytes())
        for stage, checksum in stages.items():
            if _checksum(self.folder / f"{stage}.onnx") != checksum:
                raise ValueError(f"The cached graph of {stage} is damaged.")
        with contextlib.suppress(OSError):
            os.utime(self.folder)
        return Stages(**{stage: self.folder / f"{stage}.onnx" for stage in stages})

    def failure(self) -> str | None:
        """Why the export failed, if it did."""
        with contextlib.suppress(OSError, ValueError, TypeError, ImportError):
            cause, exporters = json.loads((self.folder / _FAILURE).read_bytes())
            if exporters == _exporters():
                return cause
        return None

    def store_graphs(self, graphs: Stages[bytes]) -> bool:
        named = {stage: graph for stage, graph in graphs._asdict().items() if graph}
        files = {f"{stage}.onnx": graph for stage, graph in named.items()}
        checksums = {stage: zlib.crc32(graph) for stage, graph in named.items()}
        return self._store(files | {_INDEX: json.dumps(checksums).encode()})  # Last: it marks them whole.

    def store_failure(self, cause: str) -> bool:
        return self._store({_FAILURE: json.dumps([cause, _exporters()]).encode()})

    def _store(self, files: dict[str, bytes]) -> bool:
        """False if the cache cannot be written."""
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            for name, content in files.items():
                with atomic_write(self.folder / name, binary=True) as file:
                    file.write(content)
            entries = self.folder.parent.glob("model-" + "[0-9a-f]" * 16)
            for unused in sorted(entries, key=lambda path: path.stat().st_mtime)[:-_MODELS_KEPT]:
                shutil.rmtree(unused, ignore_errors=True)
        except (OSError, InputError):
            return False
        return True
