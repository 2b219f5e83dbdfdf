"""A checkpoint's encoder config may come from anyone, and some configs make transformers fetch code."""

import inspect
from typing import Any

from transformers import CONFIG_MAPPING, MODEL_MAPPING

# Each can name a repository, and none changes what a text encoder computes.
_NAMING_CODE = (
    "attn_implementation",
    "experts_implementation",
    "auto_map",
    "backbone",
    "quantization_config",
)
# On a GPU these download their kernels as they are built.
_FETCHING_KERNELS = ("mra", "rwkv", "yoso")


def without_code(config: Any) -> Any:
    """The config less the keys that can name code, at any depth. Private keys can set the same things."""
    if isinstance(config, list):
        return list(map(without_code, config))
    if not isinstance(config, dict):
        return config
    kept = (key for key in config if key not in _NAMING_CODE and not key.startswith("_"))
    return {key: without_code(config[key]) for key in kept}


def downloading_type(config: dict[str, Any]) -> str | None:
    """A model type in the config that may download something as it is built, if there is one.

    Models of images and sounds may: they look their parts up by name.
    """
    model_type = config.get("model_type", "")
    if model_type in CONFIG_MAPPING and (model_type in _FETCHING_KERNELS or not _reads_only_text(model_type)):
        return model_type
    parts = (value for value in config.values() if isinstance(value, dict))
    return next(filter(None, map(downloading_type, parts)), None)


def _reads_only_text(model_type: str) -> bool:
    model = MODEL_MAPPING.get(CONFIG_MAPPING[model_type], None)
    model = model[0] if isinstance(model, tuple | list) else model
    inputs = set(inspect.signature(model.forward).parameters) if model else set()
    return {"input_ids", "inputs_embeds"} <= inputs and not inputs & {"pixel_values", "input_features"}
