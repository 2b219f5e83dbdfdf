"""The models that the server started with. A request chooses among them, and can open no other."""

import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from ncneural.checkpoint.download import bytes_to_fetch
from ncneural.checkpoint.folder import read_config
from ncneural.checkpoint.hub import is_hub_name
from ncneural.checkpoint.languages import read_source
from ncneural.checkpoint.locate import bundled_for, bundled_model, bundled_names, packaged
from ncneural.errors import UsageError, did_you_mean
from ncneural.features.language_names import AUTO, described, is_listed, language_code
from ncneural.runtime.loading import EngineOptions, load_model
from ncneural.runtime.polyglot import AnyModel, Polyglot

# `de`, `deu`, `pt-BR`, or `german-gsd-ud-2.17-251125` and its starts. But `en-fast` is a model's name.
_UDPIPE_LANGUAGE = re.compile(r"[a-z]{2,3}([-_][A-Z]{2})?|[A-Za-z]{4,}(-[\w.]+)*")


class Choice(NamedTuple):
    name: str
    model: AnyModel
    #: A code that the model takes. With None, a model of several languages detects it.
    language: str | None = None


def _public_name(name: str) -> str:
    """What clients call a model: the last part of its path, which tells nothing of the server's folders."""
    if is_hub_name(name) and not os.path.isdir(name):
        return name.partition("@")[0].rpartition("/")[2]
    return Path(os.path.abspath(name)).name


def bundled_downloads() -> dict[Path, int]:
    """The bytes that each bundled model has yet to download, with the default model first."""
    folders = [packaged("checkpoints") / name for name in bundled_names()]
    return {
        folder: bytes_to_fetch(read_source(folder)) if read_config(folder).settings.frozen else 0
        for folder in sorted(folders, key=lambda folder: folder != bundled_model())
    }


class Catalogue:
    """The first model is the default, and the first that has a language is that language's."""

    def __init__(self, models: Mapping[str, AnyModel]) -> None:
        self.models = dict(models)
        self.default = next(iter(models))

    @classmethod
    def load(cls, names: Sequence[str], engine: EngineOptions) -> "Catalogue":
        """With no names, the bundled models that need no download."""
        sources: dict[str, str] = {}
        for name in names or [str(folder) for folder, size in bundled_downloads().items() if not size]:
            if (other := sources.setdefault(_public_name(name), name)) != name:
                raise UsageError(
                    f"{other} and {name} would both be served as '{_public_name(name)}'. Rename one folder."
                )
        return cls({public: load_model(name, engine) for public, name in sources.items()})

    def choose(self, name: str | None, language: str | None = None) -> Choice:
        if name and name not in self.models:
            raise UsageError(
                f"model: {name[:80]!r} is not served here.{did_you_mean(name[:80], self.models)} "
                f"The models are {', '.join(self.models)}."
            )
        names = [name] if name else list(self.models)
        if language is None or language == AUTO:
            detecting = (one for one in names if language and isinstance(self.models[one], Polyglot))
            return Choice(chosen := next(detecting, names[0]), self.models[chosen])
        if code := language_code(language):
            speaking = [one for one in names if code in self.models[one].languages]
            # A model that does not record its languages takes any.
            for chosen in speaking or [one for one in names[:1] if not self.models[one].languages]:
                return Choice(chosen, self.models[chosen], code)
        raise self._lacking("language", language, names)

    def choose_as_udpipe(self, name: str) -> Choice:
        """UDPipe's clients may also give a language, or the start of a name up to a hyphen."""
        if not name or name in self.models:
            return self.choose(name)
        code = language_code(name) if _UDPIPE_LANGUAGE.fullmatch(name) else None
        if any(code in model.languages for model in self.models.values()):
            return self.choose(None, code)
        longer = next((full for full in self.models if full.startswith(f"{name}-")), None)
        if code and is_listed(code) and not longer:
            raise self._lacking("model", code, list(self.models))
        return self.choose(longer or name)

    def _lacking(self, field: str, language: str, names: Sequence[str]) -> UsageError:
        code, known = language_code(language), {one for name in names for one in self.models[name].languages}
        named = described(code) if code else repr(language[:80])
        where = "here" if len(names) == len(self.models) else f"by {names[0]}"
        message = f"{field}: {named} is not served {where}."
        if known:
            message += f" The languages are {', '.join(sorted(known))}."
        if code and (other := bundled_for(code)) and other not in self.models:
            message += f" The model {other} has it, but the server was not started with that."
        return UsageError(message)
