"""Fetches `hf://owner/name[@revision]` from the Hugging Face Hub, into huggingface_hub's own cache."""

import re
from pathlib import Path

from ncneural.checkpoint.folder import CONFIG, LABELS, LANGUAGES, TOKENIZER, WEIGHTS, read_config
from ncneural.errors import InputError, UsageError, first_line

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
    folder = _download(repository, CONFIG, revision).parent
    try:
        config = read_config(folder)  # Some other kind of model is refused before its weights are fetched.
    except InputError as error:
        raise InputError(str(error).replace(str(folder), f"hf://{repository}")) from error
    for file in (LABELS, LANGUAGES if config.settings.frozen else TOKENIZER, WEIGHTS):
        _download(repository, file, revision=folder.name)  # The same commit, even if the branch moves.
    return folder


def _download(repository: str, file: str, revision: str | None) -> Path:
    from huggingface_hub import errors, hf_hub_download

    try:
        return Path(hf_hub_download(repository, file, revision=revision, library_name="ncneural"))
    except errors.GatedRepoError:
        cause = "it is gated. Ask for access on its page, and log in with `hf auth login`"
    except errors.RepositoryNotFoundError:
        cause = "there is no such repository. Check the name; for a private one, log in with `hf auth login`"
    except errors.RevisionNotFoundError:
        cause = f"it has no branch, tag or commit '{revision}'"
    except errors.LocalEntryNotFoundError:
        cause = f"the Hub cannot be reached, and {file} is not cached. Check the network and HF_HUB_OFFLINE"
    except errors.EntryNotFoundError:
        cause = f"it holds no {file}, so it is not an ncneural checkpoint"
    except PermissionError as error:
        cause = f"{error.filename} cannot be written. Set HF_HOME to a folder that can"
    except Exception as error:  # The HTTP client and the disk raise their own kinds.
        cause = first_line(error)
    raise InputError(f"Cannot fetch hf://{repository}: {cause}.")
