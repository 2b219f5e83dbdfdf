"""The models that the accuracy benchmarks train, each once, and on one budget for each treebank."""

import argparse
import sys
from collections.abc import Collection, Sequence
from pathlib import Path

from common import EWT, argument_parser, read_split

from ncneural.cli.messages import show_messages
from ncneural.training.config import load_config
from ncneural.training.output import Output
from ncneural.treebank.sentence import Sentence

HUNGARIAN, LATIN = "UD_Hungarian-Szeged", "UD_Latin-Perseus"
#: Long enough for dev LAS to level off. English has the light encoder, which makes that affordable on a CPU.
BUDGETS = {
    EWT: ("fast", "epochs=16", "dropout=0.3"),
    HUNGARIAN: ("small-multilingual", "epochs=20", "batch_size=250"),
    LATIN: ("small-multilingual", "epochs=20", "batch_size=250"),
}
# The models are scored on gold words, so their segmenters hardly need training.
_GOLD_WORDS = ("segmenter_epochs=1", "doubt=0")


def read_arguments(description: str | None, parts: Collection[str]) -> argparse.Namespace:
    """`parts` name the tables, of which `--only` picks one."""
    parser = argument_parser(description)
    parser.add_argument("--only", choices=parts, help="make this table alone")
    parser.add_argument("settings", nargs="*", metavar="KEY=VALUE", help="for every model, such as epochs=40")
    parser.add_argument("--work", type=Path, default=Path("runs"), help="where the models are kept")
    return parser.parse_intermixed_args()


def trained(arguments: argparse.Namespace, treebank: str, settings: Sequence[str]) -> Path:
    """The folder of the model with these settings. A finished one is reused, and a stopped one resumed."""
    config, *budget = BUDGETS[treebank]
    settings = [*budget, *settings, *arguments.settings]
    if not any(setting.startswith("family=") for setting in settings):
        settings.append("family=noncrossing-tree")  # Or `train` would choose one.
    folder = arguments.work / treebank / ",".join(settings).replace("/", "-")
    if not Output(folder).is_finished:
        from ncneural.training.run import train

        print(f"Training {folder}", file=sys.stderr)
        show_messages()
        train(load_config(config, [*_GOLD_WORDS, *settings]), arguments.ud / treebank, folder, resume=True)
    return folder


def scoring_split(arguments: argparse.Namespace, treebank: str) -> tuple[str, list[Sentence]]:
    """Latin-Perseus has no dev file."""
    split = "test" if treebank == LATIN else "dev"
    return split, read_split(arguments.ud / treebank, split)
