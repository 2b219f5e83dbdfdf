"""The outputs in an --output-dir: their names, and which of them are up to date."""

import contextlib
import hashlib
import json
import logging
import os
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import asdict
from pathlib import Path

from ncneural.errors import UsageError
from ncneural.jobs.job import Job
from ncneural.jobs.naming import Naming, below_common_folder, file_names, id_prefix
from ncneural.jobs.outputs import ENDINGS
from ncneural.jobs.reference import ModelReference

log = logging.getLogger(__name__)

#: A line for each output that a run set out to write. Runs that share a folder only ever add lines.
JOURNAL = ".ncneural-journal"


def _folded(name: object) -> str:
    """As the usual disks of Windows and macOS compare names."""
    return unicodedata.normalize("NFC", str(name)).casefold()


def _ignores_case(folder: Path) -> bool:
    """Judged by the nearest folder that exists and has a letter in its name."""
    for known in (folder, *folder.parents):
        if known.exists() and (other := known.name.swapcase()) != known.name:
            return known.with_name(other).exists() and known.samefile(known.with_name(other))
    return os.name == "nt"


def name_outputs(files: Sequence[Path], folder: Path, ending: str) -> dict[Path, Path]:
    """`a.txt` or `a.txt.gz` gives `a.conllu`. Files that would share a name keep folder and ending.

    So do `x/A.txt` and `y/a.txt`, on any disk, since outputs get copied to others.
    """
    sources = list(dict.fromkeys(Path(os.path.abspath(path)) for path in files))
    stems = {source: Path(source.name.removesuffix(".gz")).stem for source in sources}
    below, uses = below_common_folder(sources), Counter(stems.values())
    places = Counter(stem for stem, _ in {(_folded(stems[one]), _folded(below[one])) for one in sources})
    names = {
        one: stem if uses[stem] == places[_folded(stem)] == 1 else below[one] for one, stem in stems.items()
    }
    targets = {source: folder.absolute() / f"{name}{ending}" for source, name in names.items()}
    if clashes := {path.resolve() for path in sources} & {path.resolve() for path in targets.values()}:
        raise UsageError(f"{min(clashes)} is both an input and an output. Name another --output-dir.")
    as_stored = _folded if _ignores_case(folder.absolute()) else str
    if twice := [target for target, count in Counter(map(as_stored, targets.values())).items() if count > 1]:
        raise UsageError(f"Two inputs would be written to {twice[0]}. Rename one of them.")
    return targets


def _settings(job: Job) -> str:
    """All that shapes an output: not how many threads, workers or words at once make it."""
    model = ModelReference.of(job.model, job.engine)
    engine = {"engine": job.engine.engine, "precision": job.engine.precision}
    return json.dumps({**asdict(job), "model": [model.name, model.written], "engine": engine}, default=str)


def _written(path: Path) -> int | None:
    return path.stat().st_mtime_ns if os.path.exists(path) else None


class OutputFolder:
    """Its methods take an input's path, as `targets` has it."""

    def __init__(self, job: Job, files: Sequence[Path], folder: Path) -> None:
        self._folder, self._ending = folder.absolute(), ENDINGS[job.output_format]
        self.targets = name_outputs(files, folder, self._ending)
        self._documents = dict(zip(self.targets, file_names(list(self.targets)), strict=True))
        self._settings = _settings(job)

    def naming(self, source: Path) -> Naming:
        return Naming([self._documents[source]], id_prefix(self._name(source).removesuffix(self._ending)))

    def pending(self) -> list[Path]:
        """The inputs whose output is missing, older than they are, or made from anything else."""
        journal, pending, unknown = self._read_journal(), [], 0
        for source, target in self.targets.items():
            read, written = _written(source), _written(target)
            if read is None or written is None or written < read or not target.is_file():
                pending.append(source)
            elif (entry := journal.get(self._name(source))) is None:
                unknown += 1  # It may be someone's work, so it is not overwritten on a guess.
            elif entry[0] != self._recipe(source) or entry[1] == written:
                pending.append(source)
        if unknown:
            log.warning(
                "%d output(s) in %s have no record of the options that made them, and are kept. "
                "Delete them to parse their inputs again.",
                unknown,
                self._folder,
            )
        return pending

    def begin(self, sources: Iterable[Path]) -> None:
        """Notes what is to be made, and the time of the file that it replaces: so a run may end anywhere."""
        entries = []
        for source in sources:
            self.targets[source].parent.mkdir(parents=True, exist_ok=True)
            entries.append([self._name(source), self._recipe(source), _written(self.targets[source])])
        if entries:
            with (self._folder / JOURNAL).open("ab", buffering=0) as journal:
                journal.write("".join(f"\n{json.dumps(entry)}" for entry in entries).encode())

    def _name(self, source: Path) -> str:
        return self.targets[source].relative_to(self._folder).as_posix()

    def _recipe(self, source: Path) -> str:
        size = source.stat().st_size if os.path.exists(source) else None
        return hashlib.sha256(f"{self._settings} {size} {_written(source)}".encode()).hexdigest()[:16]

    def _read_journal(self) -> dict[str, tuple[str, int | None]]:
        entries, path = {}, self._folder / JOURNAL
        for line in path.read_bytes().splitlines() if path.is_file() else ():
            with contextlib.suppress(ValueError, TypeError):  # A line that a killed run left unfinished.
                name, recipe, replaced = json.loads(line)
                entries[name] = recipe, replaced
        return entries
