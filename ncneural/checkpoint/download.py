"""Finds the files of a frozen encoder on this machine, or fetches them from the Hugging Face Hub."""

import contextlib
import hashlib
import logging
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import BinaryIO

from ncneural.checkpoint.frozen_encoder import EncoderSource, PinnedFile
from ncneural.errors import InputError, first_line
from ncneural.files import atomic_write, cache_folder

log = logging.getLogger(__name__)
_ATTEMPTS = 4


def pin(path: Path) -> PinnedFile:
    with path.open("rb") as file:
        return PinnedFile(sha256=hashlib.file_digest(file, "sha256").hexdigest(), size=path.stat().st_size)


def encoder_folder(source: EncoderSource) -> Path:
    return cache_folder() / f"encoder-{source.weights.sha256[:12]}"


def _places(source: EncoderSource, name: str) -> Iterator[Path]:
    """The files that may be this one: in our cache, in its first folder, or in huggingface_hub's cache."""
    yield encoder_folder(source) / name
    if source.revision is None:
        yield Path(source.name) / name
        return
    from huggingface_hub import constants

    repository = "models--" + source.name.replace("/", "--")
    yield Path(constants.HF_HUB_CACHE) / repository / "snapshots" / source.revision / name


def _candidates(source: EncoderSource, name: str) -> Iterator[Path]:
    size = source.files[name].size
    return (path for path in _places(source, name) if path.is_file() and path.stat().st_size == size)


def _is_whole(source: EncoderSource, name: str, path: Path) -> bool:
    """A file is checked again only once it has changed."""
    wanted, note = source.files[name], encoder_folder(source) / f"{name}.checked"
    seen = f"{wanted.sha256} {path.stat().st_mtime_ns} {path.resolve()}".encode(errors="replace")
    with contextlib.suppress(OSError):
        if note.read_bytes() == seen:
            return True
    if pin(path) != wanted:
        return False
    with contextlib.suppress(OSError, InputError):
        note.parent.mkdir(parents=True, exist_ok=True)
        with atomic_write(note, binary=True) as file:
            file.write(seen)
    return True


def _found(source: EncoderSource, name: str) -> Path | None:
    return next((path for path in _candidates(source, name) if _is_whole(source, name, path)), None)


def bytes_to_fetch(source: EncoderSource) -> int:
    """It goes by the files' sizes, and reads none."""
    return sum(file.size for name, file in source.files.items() if not any(_candidates(source, name)))


def describe_size(size: int) -> str:
    return f"{size / 1e9:.1f} GB" if size >= 1e9 else f"{-(-size // 10**6)} MB"


def _url(source: EncoderSource, name: str) -> str:
    from huggingface_hub import hf_hub_url

    return hf_hub_url(source.name, name, revision=source.revision)


def _append(url: str, part: BinaryIO, size: int, on_bytes: Callable[[int], object]) -> None:
    """Asks for what the file still lacks. huggingface_hub's own download starts afresh in each process."""
    from huggingface_hub import constants, get_session
    from huggingface_hub.utils import build_hf_headers

    headers = build_hf_headers(library_name="ncneural") | {"Accept-Encoding": "identity"}
    if part.tell():
        headers["Range"] = f"bytes={part.tell()}-"
    with get_session().stream(
        "GET", url, headers=headers, follow_redirects=True, timeout=constants.HF_HUB_DOWNLOAD_TIMEOUT
    ) as response:
        response.raise_for_status()
        if response.status_code != 206:
            part.seek(0)
            part.truncate()
        for block in response.iter_bytes():
            on_bytes(part.tell() + part.write(block))
            if part.tell() > size:
                return


def _download(source: EncoderSource, name: str) -> None:
    from rich import progress
    from rich.console import Console

    wanted, path = source.files[name], encoder_folder(source) / name
    unfinished, console = path.with_name(f"{name}.part"), Console(stderr=True)
    columns = name, progress.BarColumn(), progress.DownloadColumn(), progress.TimeRemainingColumn()
    bar = progress.Progress(*columns, console=console, disable=not console.is_terminal, redirect_stdout=False)
    with unfinished.open("ab") as part, bar:
        task, failures = bar.add_task(name, total=wanted.size, completed=part.tell()), 0
        while (before := part.tell()) < wanted.size and failures < _ATTEMPTS:
            try:
                _append(_url(source, name), part, wanted.size, lambda done: bar.update(task, completed=done))
            except Exception as error:  # The HTTP client raises its own kinds.
                if isinstance(error, OSError) or part.tell() == before:
                    raise
            failures = 0 if part.tell() > before else failures + 1
    if pin(unfinished) != wanted:
        unfinished.unlink()
        raise ValueError(f"the {name} that arrived has the wrong checksum, and was deleted")
    unfinished.replace(path)


def _cannot_fetch(source: EncoderSource, names: list[str], cause: str) -> InputError:
    files = " and ".join(_url(source, name) if source.revision else f"its {name}" for name in names)
    again = "Run this again to go on from where it stopped, or copy" if source.revision else "Copy"
    return InputError(
        f"This model needs the encoder {source.name} ({describe_size(bytes_to_fetch(source) or 1)}), but "
        f"{cause}. {again} {files} into the folder {encoder_folder(source)}. NCNEURAL_CACHE moves it."
    )


def fetch_encoder(source: EncoderSource) -> dict[str, Path]:
    """Each file's path, by its name. Once they are here it uses no network."""
    found = {name: _found(source, name) for name in source.files}
    if not (missing := [name for name, path in found.items() if path is None]):
        return {name: path for name, path in found.items() if path}
    if source.revision is None:
        raise _cannot_fetch(
            source, missing, "that folder no longer holds the files that the model learned on"
        )
    from filelock import FileLock
    from huggingface_hub import constants

    if constants.HF_HUB_OFFLINE:
        raise _cannot_fetch(source, missing, "HF_HUB_OFFLINE is set")
    folder = encoder_folder(source)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with FileLock(folder / "lock"):  # Another process may fetch them meanwhile.
            if missing := [name for name in missing if not _found(source, name)]:
                size = describe_size(sum(source.files[name].size for name in missing))
                log.warning("Downloading the encoder %s (%s) to %s, once.", source.name, size, folder)
            for name in missing:
                _download(source, name)
    except Exception as error:  # The HTTP client and the disk raise their own kinds.
        raise _cannot_fetch(source, missing, f"it cannot be fetched: {first_line(error)}") from error
    return fetch_encoder(source)
