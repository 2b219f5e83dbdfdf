"""Copies a model that recipes/english.mk trained into checkpoints/, and completes its card.

python recipes/bundle.py runs/english/third/en-fast en-fast en_ewt-ud-test.conllu runs/english/teacher
"""

import argparse
import json
import re
import shutil
import textwrap
from collections.abc import Mapping
from pathlib import Path

from ncneural.checkpoint.folder import CARD, CONFIG, read_spec
from ncneural.errors import InputError
from ncneural.evaluation.report import evaluation_report
from ncneural.jobs.gold import parse_treebank
from ncneural.runtime.loading import load_model
from ncneural.runtime.onnx.graphs import store_graphs
from ncneural.treebank.conllu_io import read_conllu

RECIPES = Path(__file__).resolve().parent
PURPOSES = {
    "en-ewt-small": "The accurate English model: the default of `ncneural parse` and `ncneural.load()`.",
    "en-fast": 'The fast English model, for `ncneural parse --model en-fast` and `ncneural.load("en-fast")`.',
}
TEACHERS = {
    "en-ewt-small": "`en-ewt-small`, whose [card](../en-ewt-small/README.md) has its own credits",
    "teacher": "a model fine-tuned on the same two treebanks from `FacebookAI/roberta-base` (MIT License)",
}
#: The one setting that would name a folder of the machine that trained the model.
LEXICON = re.compile(r"""[^\s"']*/english\.tsv""")
METRICS = ("Words", "Sentences", "UPOS", "XPOS", "UFeats", "Lemmas", "UAS", "LAS", "ELAS")


def with_scores(config: str, reports: Mapping[str, Mapping[str, float]]) -> str:
    """The text of a config, with each language's scores from raw text, which `ncneural models` shows."""
    shown = ("Words", "UPOS", "UAS", "LAS")
    scores = {code: {key: round(report[key], 2) for key in shown} for code, report in reports.items()}
    return json.dumps(json.loads(config) | {"scores": scores}, indent=2) + "\n"


def test_scores(folder: Path, test: Path) -> tuple[str, dict[str, float]]:
    """A table, and the report from raw text."""
    model, gold = load_model(folder), list(read_conllu(test))
    lines = [
        f"F1 in int8, by `ncneural evaluate {test.name} --enhanced`, with and without `--raw`:\n",
        f"| input | {' | '.join(METRICS)} |",
        "|---" * (1 + len(METRICS)) + "|",
    ]
    parses = (parse_treebank(model, gold, raw=raw, enhanced=True) for raw in (True, False))
    reports = [evaluation_report(gold, parsed) for parsed in parses]
    for name, report in zip(("Raw text", "Gold words"), reports, strict=True):
        lines.append(f"| {name} | {' | '.join(f'{report[metric]:.2f}' for metric in METRICS)} |")
    return "\n".join(lines), reports[0]


def credits_of_all_steps(card: str) -> str:
    """Each step's card holds that of the step before, indented. Here each item stands once, oldest first."""
    steps = re.split(
        r"^ *- Trained further from .*\n", card.partition("## Data and credit")[2], flags=re.MULTILINE
    )
    items = (re.findall(r"^- .*(?:\n  .*)*", textwrap.dedent(step), re.MULTILINE) for step in reversed(steps))
    return "\n".join(dict.fromkeys(item for own in items for item in own))


def bundle(trained: Path, name: str, test: Path, teacher: str) -> None:
    """It keeps all that `train` wrote of the data, and adds the credits that `train` cannot know."""
    scores, report = test_scores(trained, test)
    credit = (trained / CARD).read_text(encoding="utf-8").partition("\n\n## Scores\n\n")[0]
    option = "" if teacher == "teacher" else f" TEACHER={teacher}"
    sources = (RECIPES / "english_credits.md").read_text(encoding="utf-8")
    encoder = read_spec(trained).settings.encoder.rpartition("/")[2]
    paragraphs = [
        f"# {name}",
        f"{PURPOSES[name]}\n`make {name}{option}` trains it; see [Distilling](../../docs/distilling.md).",
        "## Data and credit",
        credits_of_all_steps(credit),
        sources.format(teacher=TEACHERS.get(teacher, f"the model `{teacher}`"), encoder=encoder).strip(),
        "## Scores",
        scores + "\n",
    ]
    shutil.rmtree(folder := RECIPES.parent / "checkpoints" / name, ignore_errors=True)
    shutil.copytree(trained, folder)
    config = with_scores((trained / CONFIG).read_text(encoding="utf-8"), {"en": report})
    for file, text in ((CARD, "\n\n".join(paragraphs)), (CONFIG, config)):
        (folder / file).write_text(LEXICON.sub("runs/english/english.tsv", text), encoding="utf-8")
    store_graphs(folder)
    print(scores)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("trained", type=Path)
    parser.add_argument("name", choices=PURPOSES)
    parser.add_argument("test", type=Path, help="the CoNLL-U file to score it on")
    parser.add_argument("teacher", type=Path, help="the model that labelled its silver data")
    arguments = parser.parse_args()
    try:
        bundle(arguments.trained, arguments.name, arguments.test, arguments.teacher.name)
    except InputError as error:
        parser.exit(1, f"Error: {error}\n")


if __name__ == "__main__":
    main()
