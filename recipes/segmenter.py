"""Trains a checkpoint's segmenter anew, as `ncneural train` would, and leaves its other weights as they are.

python recipes/segmenter.py --model en-ewt-small --output runs/resegmented \\
    --treebank UD_English-EWT --treebank UD_English-GUM-open
"""

import argparse
import json
from dataclasses import replace
from pathlib import Path

import safetensors.torch
import torch

from ncneural.checkpoint.folder import CARD, CONFIG, WEIGHTS, read_spec, write_checkpoint
from ncneural.checkpoint.locate import find_checkpoint
from ncneural.errors import InputError
from ncneural.network.segmenter import Segmenter
from ncneural.training.config import Config
from ncneural.training.data.running_text import read_running_text
from ncneural.training.loop.cpu_tuning import tune_process
from ncneural.training.segmenter import train_segmenter
from ncneural.treebank.conllu_io import read_conllu


def training_files(treebank: Path) -> list[Path]:
    if files := sorted(treebank.glob("*train*.conllu")):
        return files
    raise InputError(f"{treebank} holds no *train*.conllu file. Name the folder of a treebank.")


def retrain(model: str, treebanks: list[Path], output: Path, *, epochs: int | None, seed: int) -> None:
    if output.exists():
        raise InputError(f"{output} exists already. Name a new folder.")
    folder = find_checkpoint(model)
    spec = read_spec(folder)
    files = [file for treebank in treebanks for file in training_files(treebank)]
    sentences = [sentence for file in files for sentence in read_conllu(file)]
    if spec.settings.doubt:  # How far to doubt a segmenter depends on how it was trained.
        spec = replace(spec, settings=spec.settings.model_copy(update={"doubt": Config().doubt}))
    config = Config(**spec.settings.model_dump(), segmenter_epochs=epochs, seed=seed)

    tune_process()
    torch.manual_seed(seed)
    segmenter = Segmenter(size=config.segmenter_size, buckets=config.segmenter_buckets)
    train_segmenter(segmenter, read_running_text(sentences, config.segmenter_buckets), config)

    weights = safetensors.torch.load_file(folder / WEIGHTS)
    for name, value in segmenter.state_dict(prefix="segmenter.").items():
        weights[name] = value.to(weights[name].dtype)
    training = json.loads((folder / CONFIG).read_bytes())["training"] | {"segmenter_epochs": epochs}
    card = (folder / CARD).read_text(encoding="utf-8")
    card += f"\nThe segmenter was trained anew on {', '.join(file.name for file in files)}.\n"
    output.mkdir(parents=True)
    write_checkpoint(output, spec, weights=safetensors.torch.save(weights), card=card, training=training)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--model", required=True, help="a checkpoint's folder, or a bundled name")
    parser.add_argument("--treebank", required=True, type=Path, action="append", help="may be repeated")
    parser.add_argument("--output", required=True, type=Path, help="a folder that does not exist yet")
    parser.add_argument("--epochs", type=int, help="as the setting segmenter_epochs")
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    if arguments.epochs is not None and arguments.epochs < 1:
        parser.error("--epochs must be at least 1")
    try:
        retrain(
            arguments.model,
            arguments.treebank,
            arguments.output,
            epochs=arguments.epochs,
            seed=arguments.seed,
        )
    except InputError as error:
        parser.exit(1, f"Error: {error}\n")


if __name__ == "__main__":
    main()
