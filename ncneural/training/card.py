"""The model card that training writes into a checkpoint."""

import re
from pathlib import Path

import yaml

from ncneural.training.config import Config
from ncneural.training.data.splits import Splits


def _metadata(folder: Path, key: str) -> str:
    """A field of the machine-readable block that ends a UD treebank's README."""
    for path in sorted(folder.glob("README*")):
        text = path.read_text(encoding="utf-8", errors="replace") if path.is_file() else ""
        if found := re.findall(rf"^{key}: *(\S.*)$", text, re.MULTILINE):
            return found[-1].strip()
    return "not stated in the treebank's README"


def model_card(config: Config, splits: Splits, best: dict[str, float]) -> str:
    treebank = splits.folder.resolve().name
    words = sum(len(sentence.words) for sentence in splits.train)
    dev = "sentences held out from the training data" if splits.held_out else "dev sentences"
    return f"""# ncneural model for {treebank}

Use it with `ncneural parse --model FOLDER` or `ncneural.load(FOLDER)`.

## Data and credit

- Trained on {len(splits.train):,} sentences ({words:,} words) of {treebank}.
- The treebank's contributors: {_metadata(splits.folder, "Contributors")}.
- The treebank's licence: {_metadata(splits.folder, "License")}.
- Fine-tuned from `{config.encoder}`, whose licence also applies.

## Scores

UAS {best["dev_UAS"]:.2f} and LAS {best["dev_LAS"]:.2f} with gold words on {len(splits.dev):,} {dev}, \
measured in training after epoch {best["epoch"]}.

## Config

```yaml
{yaml.safe_dump(config.model_dump(mode="json"), sort_keys=False)}```
"""
