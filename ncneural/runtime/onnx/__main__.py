"""`python -m ncneural.runtime.onnx FOLDER...` stores each checkpoint's graphs in it."""

import sys
from pathlib import Path

from ncneural.errors import InputError, needing_torch
from ncneural.runtime.onnx.graphs import store_graphs

if __name__ == "__main__":
    try:
        with needing_torch("Exporting"):
            stored = [store_graphs(Path(folder)) for folder in sys.argv[1:]]
    except InputError as error:
        sys.exit(f"Error: {error}")
    sys.exit(int(not all(stored)) if stored else __doc__)
