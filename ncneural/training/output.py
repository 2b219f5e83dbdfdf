"""The output folder: a checkpoint, its metrics, and while training is unfinished the state to resume from."""

import contextlib
import csv
import io
import json
from pathlib import Path
from typing import Any

import torch

from ncneural.checkpoint.folder import CARD, CONFIG, LABELS, TOKENIZER, WEIGHTS, reading
from ncneural.errors import InputError
from ncneural.files import atomic_write, remove_leftovers

_METRICS = "metrics.csv"
_FILES = (CONFIG, CARD, LABELS, TOKENIZER, WEIGHTS, _METRICS)
# A run may go on with other hardware, but not with other settings or data.
_MAY_CHANGE = ("device", "devices", "nodes", "precision", "patience")


class Output:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._unfinished = folder / "unfinished"
        self._run_file = self._unfinished / "run.json"
        self.segmenter_file = self._unfinished / "segmenter.safetensors"
        self.state_file = self._unfinished / "last.ckpt"

    @property
    def has_model(self) -> bool:
        return (self.folder / CONFIG).is_file()

    @property
    def is_finished(self) -> bool:
        return self.has_model and (self.folder / LABELS).is_file() and not self._run_file.exists()

    def check(self, *, resume: bool, overwrite: bool) -> None:
        """Refuses to lose anything that the user did not ask to lose."""
        if self.folder.exists() and not self.folder.is_dir():
            raise InputError(f"{self.folder} is a file. Give --output a folder.")
        if overwrite:
            return
        if self._run_file.exists():
            if not resume:
                raise InputError(
                    f"{self.folder} holds an unfinished run. Add --resume to go on with it, or --overwrite."
                )
        elif self.is_finished:
            raise InputError(
                f"{self.folder} holds a finished model. Name another folder, or add --overwrite."
            )
        elif taken := [name for name in _FILES if (self.folder / name).exists()]:
            raise InputError(
                f"{self.folder / taken[0]} would be replaced. Name another folder, or add --overwrite."
            )

    def begin(self, run: dict[str, Any], *, resume: bool) -> None:
        """`run` is the settings, and a digest of the data."""
        if resume and self._run_file.exists():
            with reading(self._run_file) as path:
                before = json.loads(path.read_bytes())
            for key, value in before.items():
                if key not in _MAY_CHANGE and run.get(key) != value:
                    raise InputError(
                        f"cannot resume {self.folder}: it began with {key}={value}, not {run.get(key)}. "
                        "Repeat the first command, or start again with --overwrite in place of --resume."
                    )
            return
        self.finish()
        self._unfinished.mkdir(parents=True, exist_ok=True)
        with atomic_write(self._run_file) as file:
            json.dump(run, file, indent=2)

    def save_state(self, state: dict[str, Any]) -> None:
        buffer = io.BytesIO()  # torch would report a full disk as an obscure RuntimeError.
        torch.save(state, buffer)
        with atomic_write(self.state_file, binary=True) as file:
            file.write(buffer.getbuffer())

    def save_metrics(self, rows: list[dict[str, float]]) -> None:
        with atomic_write(self.folder / _METRICS) as file:
            writer = csv.DictWriter(file, list(rows[0]), lineterminator="\n")
            writer.writeheader()
            writer.writerows(rows)

    def finish(self) -> None:
        for path in (self._run_file, self.segmenter_file, self.state_file):
            path.unlink(missing_ok=True)
            remove_leftovers(path)
        with contextlib.suppress(OSError):  # It may hold files of the user's.
            self._unfinished.rmdir()
        for name in _FILES:
            remove_leftovers(self.folder / name)
