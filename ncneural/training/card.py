"""Writes a trained model with its card, which credits what it learned from."""

import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import yaml

from ncneural.checkpoint.folder import ModelSpec, write_checkpoint
from ncneural.features.settings import ModelSettings
from ncneural.training.dev_scores import DevScore
from ncneural.training.plan import Plan

_CREDIT = "## Data and credit"


def _metadata(folder: Path, key: str) -> str:
    """A field of the machine-readable block that ends a UD treebank's README."""
    for path in sorted(folder.glob("README*")):
        text = path.read_text(encoding="utf-8", errors="replace") if path.is_file() else ""
        if found := re.findall(rf"^{key}: *(\S.*)$", text, re.MULTILINE):
            return found[-1].strip()
    return "not stated in the treebank's README"


def credit_lines(plan: Plan) -> list[str]:
    lines = []
    for name, treebank in zip(plan.names, plan.treebanks, strict=True):
        lines += [
            f"- Trained on {len(treebank.train):,} sentences ({treebank.words:,} words) of {name}.",
            f"  - The treebank's contributors: {_metadata(treebank.folder, 'Contributors')}.",
            f"  - The treebank's licence: {_metadata(treebank.folder, 'License')}.",
        ]
    for file in plan.silver.files if plan.silver else ():
        lines.append(
            f"- Also trained on silver data, at weight {plan.config.silver_weight}: `{file.path.name}`, "
            f"which holds {file.sentences:,} model-labelled sentences ({file.words:,} words). The licences "
            "of its text and of the model that labelled it also apply."
        )
    if plan.lexicon:
        name = Path(str(plan.config.lexicon)).name
        lines.append(f"- `labels.json` holds the lexicon `{name}`, whose licence also applies.")
        lines += [f"  > {line}".rstrip() for line in plan.lexicon.notice.splitlines()]
    if plan.initial is None:
        use = "Its piece embeddings come from" if plan.config.light else "Fine-tuned from"
        use = "It reads, and does not hold," if plan.config.frozen else use
        if plan.config.encoder_layers and not plan.config.light:
            use += f" the first {plan.config.encoder_layers} layer(s) of"
        return [*lines, f"- {use} `{plan.config.encoder}`, whose licence also applies."]
    inherited = plan.initial.card.partition(_CREDIT)[2].partition("\n## ")[0].strip()
    return [
        *lines,
        f"- Trained further from the model `{plan.initial.name}`, whose credit and licences also apply.",
        *(f"  {line}".rstrip() for line in inherited.splitlines()),
    ]


def card_text(plan: Plan, scores: Mapping[str, DevScore], *, epoch: int, title: str, family: str) -> str:
    treebanks = dict(zip(plan.names, plan.treebanks, strict=True))
    results = [
        f"- {name}: UAS {score.uas:.2f} and LAS {score.las:.2f} on {score.words:,} "
        + ("words held out from the training data." if treebanks[name].held_out else "dev words.")
        for name, score in scores.items()
    ]
    chosen = family != plan.config.family
    paragraphs = [
        f"# ncneural model for {title}",
        "Use it with `ncneural parse --model FOLDER` or `ncneural.load(FOLDER)`.",
        _CREDIT,
        "\n".join(credit_lines(plan)),
        "## Scores",
        f"With gold words, measured in training after epoch {epoch}."
        + (f" The default family is `{family}`, which scored best here." if chosen else ""),
        "\n".join(results),
        "## Config",
        f"```yaml\n{yaml.safe_dump(plan.config.model_dump(mode='json'), sort_keys=False)}```\n",
    ]
    return "\n\n".join(paragraphs)


def training_settings(plan: Plan) -> dict[str, Any]:
    # The family that training used is kept, since the model's default may become another.
    return plan.config.model_dump(exclude=set(ModelSettings.model_fields) - {"family"})


def write_model(
    plan: Plan, spec: ModelSpec, weights: bytes, scores: Mapping[str, DevScore], *, epoch: int
) -> None:
    card = card_text(plan, scores, epoch=epoch, title=" and ".join(plan.names), family=spec.settings.family)
    spec = replace(spec, languages=plan.languages)
    write_checkpoint(plan.output.folder, spec, weights=weights, card=card, training=training_settings(plan))
