"""Fits a checkpoint's temperatures for HeadProb and LabelProb, as `ncneural train` does, in its config.json.

python recipes/calibration.py checkpoints/en-ewt-small UD_English-EWT/en_ewt-ud-dev.conllu
"""

import argparse
import json
from pathlib import Path

from ncneural.checkpoint.folder import CONFIG
from ncneural.errors import InputError
from ncneural.files import atomic_write
from ncneural.runtime.loading import load_model
from ncneural.training.temperatures import fit_calibration
from ncneural.treebank.conllu_io import read_conllu


def calibrate(folder: Path, dev: list[Path]) -> None:
    sentences = [sentence for file in dev for sentence in read_conllu(file, require_trees=True)]
    calibration = fit_calibration(load_model(folder), sentences)
    config = json.loads((folder / CONFIG).read_bytes()) | {"calibration": calibration.model_dump()}
    with atomic_write(folder / CONFIG) as file:
        file.write(json.dumps(config, indent=2) + "\n")
    print(calibration)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("model", type=Path, help="a checkpoint's folder")
    parser.add_argument("dev", type=Path, nargs="+", help="CoNLL-U files that it was not trained on")
    arguments = parser.parse_args()
    try:
        calibrate(arguments.model, arguments.dev)
    except (InputError, OSError) as error:
        parser.exit(1, f"Error: {error}\n")


if __name__ == "__main__":
    main()
