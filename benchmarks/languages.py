"""Scores a model of several languages from raw text, and measures its detection, speed and memory.

    python benchmarks/languages.py [--model NAME] [--split dev] [--output scores.json] TREEBANK...

With --output, each treebank's scores are kept as they come, and a second run goes on from there.
--costs adds detection, speed and memory: run that on an idle machine, with German and English among them.
"""

import argparse
import json
import statistics
import tempfile
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from random import Random

from commands import NCNEURAL, measure
from common import count_words, describe_cpu, print_table, read_split, split_file
from udtools import Validator

import ncneural
from ncneural.evaluation.report import evaluation_report
from ncneural.features.language_names import code_of_file
from ncneural.files import atomic_write
from ncneural.jobs.gold import parse_treebank
from ncneural.runtime.loading import load_model
from ncneural.runtime.polyglot import AnyModel
from ncneural.segmentation.detection import Detector
from ncneural.treebank.conllu_io import format_conllu
from ncneural.treebank.raw_text import raw_text
from ncneural.treebank.sentence import Sentence

METRICS = ("Words", "Sentences", "UPOS", "UFeats", "Lemmas", "UAS", "LAS")
VALIDITY = ("invalid at 2", "invalid at 5", "gold invalid at 5")
TWINS = {"hr", "sr"}
Treebanks = dict[str, list[Sentence]]


def invalid_share(sentences: Sequence[Sentence], code: str, level: int) -> float:
    """The percentage of sentences that UD's validator rejects."""
    validator = Validator(lang="no" if code in ("nb", "nn") else code, level=level, output=None)
    states = (validator.validate_sentence(format_conllu(one).split("\n")[:-1]) for one in sentences)
    return 100 * sum(not state.passed() for state in states) / len(sentences)


def score(model: AnyModel, code: str, gold: list[Sentence]) -> dict[str, float]:
    parsed = parse_treebank(model, gold, raw=True, language=code)
    report = evaluation_report(gold, parsed)
    shares = invalid_share(parsed, code, 2), invalid_share(parsed, code, 5), invalid_share(gold, code, 5)
    return {name: report[name] for name in METRICS} | dict(zip(VALIDITY, shares, strict=True))


def paragraphs(sentences: Sequence[Sentence]) -> Iterator[str]:
    """Each is the fewest sentences that have 20 words."""
    start = 0
    for stop in range(1, len(sentences) + 1):
        if count_words(sentences[start:stop]) >= 20:
            yield " ".join(raw_text(sentences[start:stop]).split())
            start = stop


def detection(model: AnyModel, treebanks: Treebanks) -> Iterator[list[object]]:
    texts = [(code, text) for code, gold in treebanks.items() for text in list(paragraphs(gold))[:100]]
    Random(0).shuffle(texts)
    for name, documents in (
        ("Each by itself", range(len(texts))),
        ("Shuffled, as one text", [0] * len(texts)),
    ):
        found = Detector(model).languages([text for _, text in texts], documents)
        pairs = [{code, guess} for (code, _), guess in zip(texts, found, strict=True)]
        right = sum(len(pair) == 1 for pair in pairs)
        yield [name, len(texts), 100 * right / len(texts), 100 * (right + pairs.count(TWINS)) / len(texts)]


def speeds(model: str, treebanks: Treebanks) -> Iterator[list[object]]:
    """The median of five runs, taken in turn."""
    parsers = {"en": ncneural.load(threads=1), "de": ncneural.load(model, language="de", threads=1)}
    rates: dict[str, list[float]] = {code: [] for code in parsers}
    for _ in range(5):
        for code, parser in parsers.items():
            text, start = raw_text(treebanks[code]), time.process_time()
            parser.parse(text)
            rates[code].append(count_words(treebanks[code]) / (time.process_time() - start))
    for code, name in (("en", "en-ewt-small"), ("de", model)):
        rate = statistics.median(rates[code])
        yield [name, code, round(rate), f"{rate / statistics.median(rates['en']):.3f}"]


def memory(model: str, treebanks: Treebanks) -> Iterator[list[object]]:
    texts = [text for gold in treebanks.values() for text in list(paragraphs(gold))[:20]]
    Random(0).shuffle(texts)
    with tempfile.TemporaryDirectory() as folder:
        for name, text in (
            ("One paragraph", texts[0]),
            ("20 paragraphs of each language", "\n\n".join(texts)),
        ):
            (path := Path(folder) / "text").write_text(text, encoding="utf-8")
            cost = measure(*NCNEURAL, "parse", "--model", model, path)
            yield [name, cost.seconds, round(cost.megabytes)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("treebanks", type=Path, nargs="+")
    parser.add_argument("--model", default="multilingual")
    parser.add_argument("--split", default="test")
    parser.add_argument("--output", type=Path)
    parser.add_argument("--costs", action="store_true")
    arguments = parser.parse_args()
    model, output = load_model(arguments.model), arguments.output
    folders = {str(code_of_file(split_file(one, arguments.split).name)): one for one in arguments.treebanks}
    scores = json.loads(output.read_text()) if output and output.exists() else {}
    for code, folder in folders.items():
        if code not in scores:
            scores[code] = score(model, code, read_split(folder, arguments.split))
            if output:
                with atomic_write(output) as file:
                    json.dump(scores, file, indent=1)
    rows = ([code, *scores[code].values()] for code in sorted(folders))
    print_table(f"From raw text, on {arguments.split}", ["language", *METRICS, *VALIDITY], rows)
    if arguments.costs:
        treebanks = {code: read_split(folder, arguments.split) for code, folder in folders.items()}
        header = ["paragraphs", "count", "right (%)", "with Croatian and Serbian as one"]
        print_table("Detection", header, detection(model, treebanks))
        header = ["model", "language", "words a second", "ratio"]
        print_table(f"One thread of {describe_cpu()}", header, speeds(arguments.model, treebanks))
        print_table("Whole commands", ["input", "seconds", "peak MB"], memory(arguments.model, treebanks))


if __name__ == "__main__":
    main()
