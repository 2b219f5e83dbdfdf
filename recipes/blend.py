"""Moves a model that was trained further part of the way back to the one that it started from.

    python recipes/blend.py runs/first runs/further runs/blended --back 0.3

That regains most of what the further training cost on the treebanks, and keeps what it taught.
"""

import argparse
import shutil
from pathlib import Path

import numpy as np
from safetensors.numpy import load_file, save_file

from ncneural.checkpoint.folder import WEIGHTS
from ncneural.runtime.onnx.graphs import GRAPHS


def blend(first: Path, further: Path, output: Path, back: float) -> None:
    old, new = (load_file(folder / WEIGHTS) for folder in (first, further))
    for name, weights in new.items():
        if name not in old or old[name].shape != weights.shape:
            raise SystemExit(f"{first} and {further} differ in the shape of {name}.")
        if weights.dtype.kind == "f":
            mixed = (1 - back) * weights.astype(np.float32) + back * old[name].astype(np.float32)
            new[name] = mixed.astype(weights.dtype)
    shutil.copytree(further, output, ignore=shutil.ignore_patterns(WEIGHTS, GRAPHS), dirs_exist_ok=True)
    save_file(new, output / WEIGHTS)
    shutil.copyfile(further / GRAPHS, output / GRAPHS)  # Last, as it marks a finished model.


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    for name in ("first", "further", "output"):
        parser.add_argument(name, type=Path)
    parser.add_argument("--back", type=float, required=True, help="the first model's share, from 0 to 1")
    blend(**vars(parser.parse_args()))


if __name__ == "__main__":
    main()
