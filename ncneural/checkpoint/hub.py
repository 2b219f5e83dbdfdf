"""Fetches `hf://owner/name[@revision]` from the Hugging Face Hub, into huggingface_hub's own cache."""

import contextlib
import logging
import re
from collections.abc import Iterator
from pathlib import Path

from ncneural.checkpoint.folder import CONFIG, LABELS, LANGUAGES, TOKENIZER, WEIGHTS, read_config
from ncneural.errors import InputError, UsageError, first_line

log = logging.getLogger(__name__)
_REFUSALS: dict[int | None, str] = {
    403: "the Hub, or a proxy before it, refuses access (403). Check your token with `hf auth whoami`",
    429: "the Hub has had too many requests (429). Wait some minutes, or log in with `hf auth login`",
}
# A name that has been through `Path` has lost one of its slashes, and on Windows has the other kind.
_SCHEME = re.compile(r"hf:[/\\]")
_NAME = re.compile(r"hf://?(?P<repository>[\w.-]+/[\w.-]+)/?(?:@(?P<revision>\w[\w./-]*))?", re.ASCII)


def is_hub_name(name: str) -> bool:
    return _SCHEME.match(name) is not None


def is_from_hub(folder: Path) -> bool:
    """Whether it lies in huggingface_hub's cache, where another program may have put more of a repository."""
    snapshots = folder.resolve().parent
    return snapshots.name == "snapshots" and snapshots.parent.name.startswith("models--")


def fetch_checkpoint(name: str) -> Path:
    """The folder of a checkpoint's four files. Nothing else of the repository is downloaded."""
    parts = _NAME.fullmatch(name.replace("\\", "/"))
    if parts is None or ".." in name:
        raise UsageError(f"'{name}' names no model. Write hf://owner/name, or hf://owner/name@revision.")
    repository, revision = parts["repository"], parts["revision"]
    cached = _cached(repository, revision)
    try:
        return _fetch(repository, revision, cached)
    except _FetchError as error:
        if cached is None:
            raise
        if not error.is_unreachable:
            log.warning("%s The cached copy is used.", error)
        return cached


def _files(folder: Path, repository: str) -> tuple[str, ...]:
    """Those that go with the config. Some other kind of model is refused before its weights are fetched."""
    try:
        config = read_config(folder)
    except InputError as error:
        raise InputError(str(error).replace(str(folder), f"hf://{repository}")) from error
    return LABELS, LANGUAGES if config.settings.frozen else TOKENIZER, WEIGHTS


def _cached(repository: str, revision: str | None) -> Path | None:
    """The folder that the revision last led to, if it is whole."""
    from huggingface_hub import try_to_load_from_cache

    with contextlib.suppress(OSError, ValueError):
        if isinstance(config := try_to_load_from_cache(repository, CONFIG, revision=revision), str):
            folder = Path(config).parent
            if all((folder / file).is_file() for file in _files(folder, repository)):
                return folder
    return None


def _fetch(repository: str, revision: str | None, cached: Path | None) -> Path:
    """All the files come from one commit. Only then does the cache learn that the branch leads there."""
    from huggingface_hub import get_hf_file_metadata, hf_hub_download, hf_hub_url

    def download(file: str, revision: str | None) -> Path:
        with _explained(repository, file, revision):
            return Path(hf_hub_download(repository, file, revision=revision, library_name="ncneural"))

    if cached and cached.name == revision:  # A commit never changes.
        return cached
    with _explained(repository, CONFIG, revision):
        address = hf_hub_url(repository, CONFIG, revision=revision)
        commit = get_hf_file_metadata(address, library_name="ncneural").commit_hash
    if cached and cached.name == commit:
        return cached
    folder = download(CONFIG, commit or revision).parent
    for file in _files(folder, repository):
        download(file, folder.name)
    download(CONFIG, revision)
    return folder


class _FetchError(InputError):
    #: Whether the Hub did not answer at all. To work offline is no fault, and needs no warning.
    is_unreachable = False


def _status(error: BaseException | None) -> int | None:
    """The HTTP status behind an error, which huggingface_hub may have wrapped in one about the network."""
    while error is not None:
        if status := getattr(getattr(error, "response", None), "status_code", None):
            return status
        error = error.__cause__
    return None


@contextlib.contextmanager
def _explained(repository: str, file: str, revision: str | None) -> Iterator[None]:
    from huggingface_hub import errors

    offline = errors.LocalEntryNotFoundError, errors.OfflineModeIsEnabled
    is_unreachable = False
    try:
        yield
        return
    except errors.GatedRepoError:
        cause = "it is gated. Ask for access on its page, and log in with `hf auth login`"
    except errors.RepositoryNotFoundError:
        cause = "there is no such repository. Check the name; for a private one, log in with `hf auth login`"
    except errors.RevisionNotFoundError:
        cause = f"it has no branch, tag or commit '{revision}'"
    except errors.RemoteEntryNotFoundError:
        cause = f"it holds no {file}, so it is not an ncneural checkpoint"
    except PermissionError as error:
        cause = f"{error.filename} cannot be written. Set HF_HOME to a folder that can"
    except Exception as error:  # The HTTP client and the disk raise their own kinds.
        # Which client that is depends on the version of huggingface_hub.
        is_network = isinstance(error, offline) or any(
            kind.__name__ == "TransportError" for kind in type(error).__mro__
        )
        if (status := _status(error)) in _REFUSALS:
            cause = _REFUSALS[status]
        elif is_network and not status:
            is_unreachable = file == CONFIG
            cause = (
                f"the Hub cannot be reached, and {file} is not cached. Check the network and HF_HUB_OFFLINE"
            )
        else:
            cause = (
                f"the Hub answers with status {status}. Try again later"
                if status
                else first_line(error).rstrip(".")
            )
    failure = _FetchError(f"Cannot fetch hf://{repository}: {cause}.")
    failure.is_unreachable = is_unreachable
    raise failure
