"""Rebuilds a checkpoint's lemma tables, lexicon and label constraints, as `ncneural train` would.

    python recipes/labels.py checkpoints/en-ewt-small en_ewt-ud-train.conllu --lexicon english.tsv

The classes keep their order, so the weights still fit.
"""

import argparse
from pathlib import Path

from ncneural.checkpoint.folder import LABELS
from ncneural.errors import InputError
from ncneural.features.labels import Labels
from ncneural.files import atomic_write
from ncneural.training.data.inventory import with_tables
from ncneural.training.data.lexicon_file import read_lexicon
from ncneural.treebank.conllu_io import read_conllu


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("checkpoint", type=Path)
    parser.add_argument("treebanks", type=Path, nargs="+", help="the CoNLL-U files that it was trained on")
    parser.add_argument("--lexicon", type=Path, help="by default, the one that the checkpoint has")
    arguments = parser.parse_args()
    path = arguments.checkpoint / LABELS
    try:
        labels = Labels.model_validate_json(path.read_bytes())
        lexicon = read_lexicon(arguments.lexicon) if arguments.lexicon else labels.lexicon
        sentences = [one for file in arguments.treebanks for one in read_conllu(file, require_trees=True)]
    except (InputError, OSError) as error:
        parser.error(str(error))
    with atomic_write(path, binary=True) as file:
        file.write(with_tables(labels, sentences, lexicon).model_dump_json().encode())


if __name__ == "__main__":
    main()
