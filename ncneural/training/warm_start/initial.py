"""The finished model that a run starts from, read without torch."""

import hashlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ncneural.checkpoint.folder import CARD, CONFIG, WEIGHTS, ModelSpec, read_config, reading
from ncneural.checkpoint.languages import LanguagesSpec, read_any_spec
from ncneural.checkpoint.locate import find_checkpoint
from ncneural.errors import UsageError
from ncneural.features.settings import ModelSettings
from ncneural.training.config import Config

# The model's settings that its weights do not depend on. Any other, present or future, must stay.
_MAY_DIFFER = ("dropout", "family", "max_depth", "beam", "doubt", "text_rules")
# How the model was trained carries over; for how long, on what data and on what hardware do not.
_RECIPE = ("family", "loss", "encoder_lr", "head_lr", "warmup", "weight_decay", "piece_dropout", "lower_case")


@dataclass(frozen=True)
class InitialModel:
    name: str
    folder: Path
    spec: ModelSpec | LanguagesSpec
    #: The settings that a run from this model has, unless the user gives others.
    defaults: dict[str, Any]
    card: str

    @property
    def languages(self) -> list[str]:
        return list(
            self.spec.index.languages if isinstance(self.spec, LanguagesSpec) else self.spec.languages
        )

    def check(self, config: Config) -> None:
        # An enhancer can be added to any model that has no other scorer of DEPS.
        adds = ("enhanced", "enhancer") if config.enhancer and not self.spec.settings.one_graph else ()
        for key in ModelSettings.model_fields:
            own, wanted = getattr(self.spec.settings, key), getattr(config, key)
            if key not in _MAY_DIFFER + adds and wanted != own:
                raise UsageError(
                    f"{key}={wanted} cannot be used with --init {self.name}, whose weights are for "
                    f"{key}={own}. Drop that setting, or the --config that holds it; or train without --init."
                )

    def digest(self) -> str:
        with (self.folder / WEIGHTS).open("rb") as file:
            digest = hashlib.file_digest(file, "sha256")
        digest.update(self.spec.archive if isinstance(self.spec, LanguagesSpec) else b"")
        return digest.hexdigest()[:12]


def read_initial(name: str) -> InitialModel:
    """`name` is whatever `ncneural.load` takes."""
    folder = find_checkpoint(name)
    spec = read_any_spec(folder)
    with reading(folder / CONFIG):
        training = read_config(folder).training
        defaults = spec.settings.model_dump() | {key: training[key] for key in _RECIPE if key in training}
        Config(**defaults)  # A damaged value is the file's fault, and not the command line's.
    card = (folder / CARD).read_text(encoding="utf-8", errors="replace") if (folder / CARD).is_file() else ""
    return InitialModel(name, folder, spec, defaults, card)
