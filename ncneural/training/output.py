"""The output folder: a checkpoint, its metrics, and while training is unfinished the state to resume from."""

import contextlib
import csv
import json
import os
from pathlib import Path
from typing import Any

from ncneural.checkpoint.folder import CARD, CONFIG, LABELS, LANGUAGES, TOKENIZER, WEIGHTS, reading
from ncneural.errors import InputError
from ncneural.files import atomic_write, remove_leftovers

_METRICS = "metrics.csv"
_FILES = (CONFIG, CARD, LABELS, LANGUAGES, TOKENIZER, WEIGHTS, _METRICS)
# A run may go on with other hardware, but not with other settings or data.
_MAY_CHANGE = ("device", "devices", "nodes", "precision", "patience", "save_minutes", "states")
STATES_SUFFIX = ".states"


class Output:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._unfinished = folder / "unfinished"
        self._run_file = self._unfinished / "run.json"
        self.segmenter_file = self._unfinished / "segmenter.safetensors"
        self.state_file = self._unfinished / "last.ckpt"
        self.segmenter_state_file = self._unfinished / "segmenter.ckpt"
        #: For a frozen encoder's states, unless the config names another.
        self.states_folder = self._unfinished

    @property
    def has_model(self) -> bool:
        return (self.folder / CONFIG).is_file()

    @property
    def is_finished(self) -> bool:
        return self.has_model and (self.folder / LABELS).is_file() and not self._run_file.exists()

    def check(self, *, resume: bool, overwrite: bool) -> None:
        """Refuses to lose anything that the user did not ask to lose."""
        nearest = next(
            path for path in (self._unfinished, *self._unfinished.parents) if os.path.lexists(path)
        )
        if not nearest.is_dir():
            raise InputError(f"{nearest} is a file. Give --output a folder.")
        if not os.access(nearest, os.W_OK | os.X_OK):
            raise InputError(f"{nearest} may not be written to. Give --output another folder.")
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

    def read_run(self) -> dict[str, Any] | None:
        """What `begin` was given, if the folder holds an unfinished run."""
        if not self._run_file.exists():
            return None
        with reading(self._run_file) as path:
            return dict(json.loads(path.read_bytes()))

    def check_same_run(self, run: dict[str, Any]) -> None:
        for key, value in (self.read_run() or {}).items():
            takes_the_old = key == "batch_size" and run[key] is None
            if key not in _MAY_CHANGE and not takes_the_old and run.get(key) != value:
                raise InputError(
                    f"cannot resume {self.folder}: it began with {key}={value}, not {run.get(key)}. "
                    "Repeat the first command, or start again with --overwrite in place of --resume."
                )

    def begin(self, run: dict[str, Any]) -> None:
        """`run` is the settings, and digests of the data."""
        self.finish()
        self._unfinished.mkdir(parents=True, exist_ok=True)
        with atomic_write(self._run_file) as file:
            json.dump(run, file, indent=2)

    def save_metrics(self, rows: list[dict[str, float]]) -> None:
        with atomic_write(self.folder / _METRICS) as file:
            writer = csv.DictWriter(file, list(rows[0]), lineterminator="\n")
            writer.writeheader()
            writer.writerows(rows)

    def finish(self) -> None:
        states = self.states_folder.glob(f"*{STATES_SUFFIX}")
        for path in (
            self._run_file,
            self.segmenter_file,
            self.segmenter_state_file,
            self.state_file,
            *states,
        ):
            path.unlink(missing_ok=True)
            remove_leftovers(path)
        with contextlib.suppress(OSError):  # It may hold files of the user's.
            self._unfinished.rmdir()
        for name in _FILES:
            remove_leftovers(self.folder / name)
