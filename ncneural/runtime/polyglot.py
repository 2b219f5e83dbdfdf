"""A model of several languages, and the choice of one of them by its name."""

import threading
from collections.abc import Callable
from functools import lru_cache
from pathlib import Path

from ncneural.checkpoint.folder import ModelSpec
from ncneural.checkpoint.frozen_encoder import ENCODER_TOKENIZER, ENCODER_WEIGHTS, PieceRows
from ncneural.checkpoint.languages import LanguagesSpec, OwnFiles
from ncneural.checkpoint.locate import checked_language
from ncneural.features.language_names import AUTO, UNDETERMINED
from ncneural.features.pieces import PieceReader
from ncneural.runtime.engine import Engine
from ncneural.runtime.frozen_model import FrozenModel
from ncneural.runtime.model import Model

# A language's tables take up to 15 MB, and some hundredths of a second to read again.
_LANGUAGES_KEPT = 8


class Polyglot:
    """It holds what its languages share. `engine` sizes batches and owns the threads, but runs no stage."""

    def __init__(
        self,
        spec: LanguagesSpec,
        encoder_files: dict[str, Path],
        engine: Engine,
        own_engine: Callable[[OwnFiles], Engine],
    ) -> None:
        self.settings, self.engine, self.languages = spec.settings, engine, tuple(spec.index.languages)
        tokenizer = encoder_files[ENCODER_TOKENIZER].read_text(encoding="utf-8")
        pieces = PieceReader(tokenizer, window=spec.settings.window, as_in_text=True)
        table, has_several = PieceRows(encoder_files[ENCODER_WEIGHTS]), len(self.languages) > 1

        @lru_cache(_LANGUAGES_KEPT)
        def read(code: str) -> Model:
            entry, files = spec.index.languages[code], spec.own_files(code)
            rules = "english" if code == "en" else None
            settings = spec.settings.model_copy(
                update={"family": entry.family.partition(",")[0], "text_rules": rules}
            )
            languages = () if code == UNDETERMINED else (code,)
            own = ModelSpec(settings, {}, files.labels, "", pieces, entry.calibration, languages)
            return FrozenModel(own, own_engine(files), table, entry, noted=code if has_several else None)

        self._read, self._lock = read, threading.Lock()

    def of(self, code: str) -> Model:
        with self._lock:
            return self._read(code)


AnyModel = Model | Polyglot


def in_language(model: AnyModel, language: str | None) -> AnyModel:
    """The model of that language. With none, or `auto`, a `Polyglot` stays one, and so detects it."""
    if language is None or language == AUTO:
        return model
    code = checked_language(language, model.languages)
    return model.of(code) if isinstance(model, Polyglot) else model
