"""Copies the model that recipes/multilingual.mk trained into checkpoints/, and completes its card.

python recipes/bundle_multilingual.py runs/multilingual/model runs/multilingual/scores.json
"""

import argparse
import json
import re
import shutil
from pathlib import Path

from bundle import RECIPES, with_scores

from ncneural.checkpoint.folder import CARD, CONFIG

HEAD = """# multilingual

The model of {count} languages, for `ncneural parse --language CODE` and `ncneural.load(language=CODE)`.
`make multilingual` trains it. [Languages](../../docs/languages.md) has its test scores and its weak points.

It owes all its annotation to the people named below, and the licences of their Universal Dependencies
treebanks apply to it: CC BY-SA, CC BY and LGPL-LR. It learned from a part of each treebank, and not from
UD's own splits. The encoder, XLM-RoBERTa (Conneau et al. 2020), is under the MIT License."""
#: The one setting that would name a folder of the machine that trained the model.
STATES = re.compile(r'(?m)^(\s*"?states"?: )[^,\n]*')


def bundle(trained: Path, scores_file: Path) -> None:
    scores, card = json.loads(scores_file.read_text()), (trained / CARD).read_text(encoding="utf-8")
    card = HEAD.format(count=len(scores)) + card[card.index("\n\n## Data and credit") :]
    config = with_scores((trained / CONFIG).read_text(encoding="utf-8"), dict(sorted(scores.items())))
    folder = shutil.copytree(trained, RECIPES.parent / "checkpoints" / "multilingual", dirs_exist_ok=True)
    for file, text in ((CARD, card), (CONFIG, config)):
        (folder / file).write_text(STATES.sub(r"\1null", text), encoding="utf-8")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("trained", type=Path)
    parser.add_argument("scores", type=Path, help="what benchmarks/languages.py wrote of it")
    arguments = parser.parse_args()
    bundle(arguments.trained, arguments.scores)
