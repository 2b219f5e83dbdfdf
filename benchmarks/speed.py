"""Both bundled models beside spaCy and UDPipe 1, from raw text: speed, memory, and the README's plot.

    python benchmarks/speed.py UD_FOLDER [--only python|commands] [--plot docs/speed.svg]

Every measurement is a new process, on Linux or macOS. The peers come with the `bench` extra, and spaCy needs
its model en_core_web_sm. The first run trains UDPipe.
"""

from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from statistics import median_low
from typing import TypeVar

import peers
from commands import NCNEURAL, Cost, measure
from common import EWT, argument_parser, count_words, describe_cpu, print_table, read_split

from ncneural.evaluation.report import evaluation_report
from ncneural.jobs.gold import parse_treebank
from ncneural.runtime.loading import load_model
from ncneural.treebank.raw_text import raw_text, sentence_text
from ncneural.treebank.sentence import Sentence

K, T = TypeVar("K"), TypeVar("T", float, Cost)
OURS = ("en-fast", "en-ewt-small")
#: LAS on raw English-EWT test, as its makers publish it for UD 2.5.
UDPIPE_LAS = 77.0


def median_in_turns(cases: Mapping[K, Callable[[], T]], rounds: int) -> dict[K, T]:
    """The cases take turns, so that a slow spell of the machine falls on all of them."""
    results = [[run() for run in cases.values()] for _ in range(rounds)]
    return dict(zip(cases, map(median_low, zip(*results, strict=True)), strict=True))


def parse_command(model: str, threads: int, source: Path) -> Cost:
    options = "--model", model, "--threads", str(threads), "--output", source.with_suffix(".conllu")
    return measure(*NCNEURAL, "parse", source, *options, **peers.thread_limits(threads))


def udpipe_command(source: Path) -> Cost:
    return measure(peers.__file__, "udpipe", source.parent, source, source.with_suffix(".conllu"))


def plot(rates: Mapping[str, float], scores: Mapping[str, float], path: Path) -> None:
    import matplotlib
    from matplotlib.figure import Figure

    figure = Figure(figsize=(6, 3.4), layout="constrained")
    axes = figure.subplots()
    for name, las in scores.items():
        axes.plot(rates[name], las, "o", color="tab:blue" if name in OURS else "gray")
        label = f"ncneural {name}" if name in OURS else "UDPipe 1 (LAS as published)"
        axes.annotate(label, (rates[name], las), (0, 7), textcoords="offset points", ha="center")
    axes.axvline(rates["spacy"], color="gray", linestyle=":")
    axes.annotate(" spaCy en_core_web_sm\n (no LAS: not UD)", (rates["spacy"], 79))
    axes.set(xlim=(0, 1.2 * max(rates.values())), ylim=(75, 93))
    axes.set(xlabel="words a second, one thread", ylabel="LAS, raw English-EWT test")
    axes.spines[["top", "right"]].set_visible(False)
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "ncneural"}):
        figure.savefig(path, metadata={"Date": None, "Creator": None})


def from_python(work: Path, test: list[Sentence], rounds: int, picture: Path | None) -> None:
    words, names = count_words(test), (*OURS, "spacy", "udpipe")
    calls = {name: partial(peers.seconds, name, work, work / "dev.txt", work / "1.txt") for name in names}
    rates = {name: words / seconds for name, seconds in median_in_turns(calls, rounds).items()}
    lines = work / "dev.lines", work / "1.lines"
    calls = {name: partial(peers.seconds, name, work, *lines) for name in ("en-fast", "spacy")}
    singly = {name: 1000 * seconds / len(test) for name, seconds in median_in_turns(calls, rounds).items()}
    scores = {
        name: evaluation_report(test, parse_treebank(load_model(name), test, raw=True))["LAS"]
        for name in OURS
    }
    print_table(
        f"From Python, on one thread: {words:,} words",
        ["parser", "LAS", "words/s", "over spaCy"],
        ([name, scores.get(name), f"{rate:,.0f}", rate / rates["spacy"]] for name, rate in rates.items()),
    )
    print_table(
        "A call for each sentence",
        ["parser", "ms a call", "speed over spaCy"],
        ([name, taken, singly["spacy"] / taken] for name, taken in singly.items()),
    )
    if picture:
        plot(rates, scores | {"udpipe": UDPIPE_LAS}, picture)


def whole_commands(work: Path, words: int, rounds: int) -> None:
    text, tenfold = work / "1.txt", work / "10.txt"
    commands = {
        ("UDPipe 1", 1, 10): partial(udpipe_command, tenfold),
        ("en-fast", 1, 1): partial(parse_command, "en-fast", 1, text),
        ("en-fast", 1, 10): partial(parse_command, "en-fast", 1, tenfold),
    }
    rows = [(*case[:2], case[2] * words, cost) for case, cost in median_in_turns(commands, rounds).items()]
    udpipe = rows[0][2] / rows[0][3].seconds
    print_table(
        "A whole command, from a file to a file",
        ["parser", "threads", "words", "words/s", "over UDPipe", "peak MB"],
        (
            [name, threads, f"{count:,}", f"{count / time:,.0f}", count / time / udpipe, f"{megabytes:.0f}"]
            for name, threads, count, (time, _, megabytes) in rows
        ),
    )


def main() -> None:
    parser = argument_parser(__doc__)
    parser.add_argument("--work", type=Path, default=Path("runs"), help="where UDPipe's model is kept")
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--only", choices=("python", "commands"), help="make this table alone")
    parser.add_argument("--plot", type=Path, help="an SVG file for accuracy against speed")
    arguments = parser.parse_args()
    (work := arguments.work / "pipeline").mkdir(parents=True, exist_ok=True)
    train, dev, test = (read_split(arguments.ud / EWT, split) for split in ("train", "dev", "test"))
    peers.train_udpipe(train, work)
    texts = {"dev": raw_text(dev[:800]), "1": raw_text(test), "10": "\n\n".join([raw_text(test)] * 10)}
    for name, text in texts.items():
        (work / f"{name}.txt").write_text(text, encoding="utf-8")
    for name, sentences in (("dev", dev[:200]), ("1", test)):
        (work / f"{name}.lines").write_text("\n".join(map(sentence_text, sentences)), encoding="utf-8")
    print(describe_cpu())
    if arguments.only != "commands":
        from_python(work, test, arguments.rounds, arguments.plot)
    if arguments.only != "python":
        whole_commands(work, count_words(test), arguments.rounds)


if __name__ == "__main__":
    main()
