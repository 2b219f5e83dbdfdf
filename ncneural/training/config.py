"""A training run's settings: a YAML file, or a packaged one by name, with KEY=VALUE overrides."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Literal

import yaml
from pydantic import Field, ValidationError

from ncneural.annotation.options import has_chart, make_options
from ncneural.checkpoint.locate import packaged
from ncneural.errors import InputError, UsageError, did_you_mean
from ncneural.features.parser_kind import parser_kind
from ncneural.features.settings import ModelSettings
from ncneural.graphs.families.family import Family

_CPU_BATCH, _GPU_BATCH = 500, 2000
_LEAST_STEPS = 1500
# The bracket tagger's automaton grows more than fourfold with each level, and few trees are deeper.
_TAGGER_DEPTH = 5


class Config(ModelSettings):
    """docs/training.md describes each setting."""

    # A checkpoint that names neither has the older arc scorer, and an older, more overconfident segmenter.
    scorer: Literal["biaffine", "two-pass"] = "two-pass"
    doubt: float = Field(1.5, ge=0)
    loss: Literal["head", "crf"] = "head"
    epochs: int | None = Field(None, ge=0)
    budget: int = Field(3_000_000, ge=1)
    patience: int = Field(8, ge=1)
    batch_size: int | None = Field(None, ge=1)
    encoder_lr: float = Field(2e-4, ge=0)
    head_lr: float = Field(1e-3, ge=0)
    warmup: float = Field(0.06, ge=0, lt=1)
    weight_decay: float = Field(0.01, ge=0)
    piece_dropout: float = Field(0.05, ge=0, lt=1)
    lower_case: float = Field(0.04, ge=0, le=1)
    average: float = Field(0.0, ge=0, lt=1)
    silver_weight: float = Field(0.5, gt=0, le=1)
    silver_words: int | None = Field(None, ge=1)
    gold_epochs: int = Field(1, ge=0)
    gold_last: bool = True
    lexicon: str | None = None
    states: str | None = None
    balance: float = Field(0.5, ge=0, le=1)
    segmenter_epochs: int | None = Field(None, ge=0)
    held_out: float = Field(0.1, gt=0, lt=1)
    skip_invalid: bool = False
    seed: int = Field(1, ge=0, lt=2**31)
    save_minutes: float = Field(5.0, ge=0)
    device: str = "auto"
    devices: int = Field(1, ge=1)
    nodes: int = Field(1, ge=1)
    precision: Literal["auto", "fp32", "bf16", "fp16"] = "auto"

    def model_settings(self, *, longest_window: int) -> ModelSettings:
        values = self.model_dump(include=set(ModelSettings.model_fields))
        return ModelSettings.model_validate(values | {"window": min(self.window, longest_window)})

    def epochs_for(self, words: int) -> int:
        """A small treebank needs more passes than a large one to get as many updates."""
        return min(30, max(3, round(self.budget / words))) if self.epochs is None else self.epochs

    def batch_size_for(self, device_type: str, words: int) -> int:
        """A GPU idles on small batches, but takes large ones only as far as that leaves enough updates."""
        if self.batch_size is not None or device_type == "cpu":
            return self.batch_size or _CPU_BATCH
        room = words * self.epochs_for(words) // (_LEAST_STEPS * self.devices * self.nodes)
        return max(_CPU_BATCH, min(_GPU_BATCH, room))


def _read_file(name: str) -> dict[str, Any]:
    known = {path.stem: path for path in sorted(packaged("configs").glob("*.yaml"))}
    path = Path(name) if Path(name).is_file() else known.get(name)
    if path is None:
        raise InputError(
            f"no config '{name}': it is neither a file nor one of {', '.join(known)}."
            + did_you_mean(name, known)
        )
    try:
        values = yaml.safe_load(path.read_bytes())
    except yaml.YAMLError as error:
        raise InputError(f"{path} is not valid YAML: {' '.join(str(error).split())}") from error
    if not isinstance(values, dict | None):
        raise InputError(f"{path} must hold `key: value` lines.")
    return values or {}


def _read_override(text: str) -> tuple[str, Any]:
    key, equals, value = text.partition("=")
    if not equals:
        raise UsageError(f"'{text}' is not a setting: write KEY=VALUE, as in epochs=10.")
    return key, value


def _spelled(key: str, value: Any) -> Any:
    """`none` and a list without brackets mean the same in a file as on the command line."""
    if not isinstance(value, str):
        return value
    if key == "constraints":
        return [name for name in re.findall(r"[^][,\s]+", value) if name.lower() != "none"]
    return None if value.lower() in ("null", "none") else value


def _validate(values: dict[str, Any], source: str, kind: type[InputError]) -> Config:
    for key in values:
        if key not in Config.model_fields:
            hint = did_you_mean(str(key).rpartition(".")[2], Config.model_fields)
            raise kind(f"{source}: unknown setting '{key}'.{hint or ' docs/training.md lists them.'}")
    try:
        return Config(**{key: _spelled(key, value) for key, value in values.items()})
    except ValidationError as error:
        first = error.errors()[0]
        raise kind(f"{source}: {first['loc'][0]}={first['input']}: {first['msg'].lower()}.") from error


def _check_together(config: Config, *, is_new: bool) -> None:
    parser_kind(config)
    make_options(config)
    plain = {
        "parser": "graph",
        "light": False,
        "enhanced": False,
        "enhancer": False,
        "average": 0,
        "nodes": 1,
    }
    for key, value in plain.items() if config.frozen else ():
        if (given := getattr(config, key)) != value:
            raise UsageError(
                f"{key}={given} does not go with a frozen encoder. Drop it, or use another config."
            )
    if config.epochs == 0 and (is_new or not config.enhancer):
        raise UsageError(
            "epochs=0 trains only the enhancer of a finished model. Give --init and enhanced=true."
        )
    if config.segmenter_epochs == 0 and (is_new or config.frozen):
        raise UsageError(
            "segmenter_epochs=0 keeps the segmenter of a finished model whose encoder is not frozen. "
            "Name one with --init, or drop the setting."
        )
    if has_chart(Family(config.family)) and not Family(config.family).count(2):
        raise UsageError(f"family={config.family} has no graph of more than one word. Choose another.")
    if config.loss == "crf" and config.parser != "graph":
        raise UsageError(f"loss=crf needs parser=graph, not parser={config.parser}.")


def load_config(
    name: str | None, overrides: Sequence[str] = (), *, defaults: Mapping[str, Any] | None = None
) -> Config:
    """The overrides beat the named file, which beats `defaults`.

    The result's `model_fields_set` holds the settings that the file or the overrides name.
    """
    values = {} if name is None else _read_file(name)
    _validate(values, str(name), InputError)
    changes = dict(map(_read_override, overrides))
    if changes.get("encoder", values.get("encoder")) != values.get("encoder"):
        values.pop("encoder_layers", None)  # That count was for the file's encoder.
    given = values | changes
    is_new = defaults is None
    if is_new and given.get("parser") == "bracket-tagger":
        defaults = {"max_depth": _TAGGER_DEPTH}
    checked = _validate(dict(defaults or {}) | given, "the command line", UsageError)
    was_enhanced = defaults and defaults.get("enhanced")  # Such a model goes on with the scorer that it has.
    if checked.enhanced and checked.parser == "graph" and "enhancer" not in given and not was_enhanced:
        checked = checked.model_copy(update={"enhancer": True})
    _check_together(checked, is_new=is_new)
    return Config.model_construct(set(given), **dict(checked))
