"""`python train.py ...` is `ncneural train ...`."""

import sys

from ncneural.cli.main import main

if __name__ == "__main__":
    sys.exit(main(["train", *sys.argv[1:]]))
