"""One parser in a process of its own, which imports no other. `speed.py` runs this file."""

import os
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ncneural.treebank.sentence import Sentence

_SENTENCES = 1500


def thread_limits(count: int) -> dict[str, str]:
    return {f"{library}_NUM_THREADS": str(count) for library in ("OMP", "OPENBLAS", "BLIS", "RAYON")}


def train_udpipe(train: Sequence["Sentence"], work: Path) -> None:
    """Its tokenizer, tagger and parser at their default sizes, and only briefly: its size sets its speed."""
    from ufal import udpipe

    from ncneural.files import atomic_write
    from ncneural.treebank.conllu_io import format_conllu

    path, error = work / "udpipe.model", udpipe.ProcessingError()
    if path.exists():
        return
    reader, sentences = udpipe.InputFormat.newConlluInputFormat(), udpipe.Sentences()
    reader.setText("".join(map(format_conllu, train[:_SENTENCES])))
    while reader.nextSentence(sentence := udpipe.Sentence(), error):
        sentences.push_back(sentence)
    options = "epochs=2", "iterations=1", "iterations=1"
    trained = udpipe.Trainer.train("morphodita_parsito", sentences, udpipe.Sentences(), *options, error)
    if error.occurred():
        raise SystemExit(f"UDPipe could not train: {error.message}")
    with atomic_write(path, binary=True) as file:
        file.write(trained)


def _spacy() -> Any:
    import spacy

    try:
        return spacy.load("en_core_web_sm", exclude=["ner"])
    except OSError:
        raise SystemExit("spaCy lacks its model. Run: python -m spacy download en_core_web_sm") from None


def load(name: str, work: Path, *, by_line: bool = False) -> Callable[[str], Any]:
    """`udpipe`, `spacy`, or a model of ours. `by_line` makes a call of its own for each line."""
    if by_line:
        parse = _spacy() if name == "spacy" else load(name, work)
        return lambda text: list(map(parse, text.splitlines()))
    if name == "udpipe":
        from ufal import udpipe

        model = udpipe.Model.load(str(work / "udpipe.model"))
        return lambda text: udpipe.Pipeline(model, "tokenize", "", "", "conllu").process(text)
    if name == "spacy":
        pipeline = _spacy()
        return lambda text: list(pipeline.pipe(text.split("\n\n")))
    import ncneural

    return ncneural.load(name, "cpu", threads=1).parse


def seconds(name: str, work: Path, warm_up: Path, text: Path) -> float:
    """To parse the text on one thread, in a process that has seen only the warm-up.

    A file that ends in `.lines` is parsed a line at a time.
    """
    command = [sys.executable, __file__, name, work, text, os.devnull, warm_up]
    return float(subprocess.check_output(command, env=os.environ | thread_limits(1)))


def main(name: str, work: str, source: str, target: str, warm_up: str | None = None) -> None:
    parse, text = (
        load(name, Path(work), by_line=source.endswith(".lines")),
        Path(source).read_text(encoding="utf-8"),
    )
    if warm_up:
        parse(Path(warm_up).read_text(encoding="utf-8"))
    start = time.perf_counter()
    parsed = parse(text)
    print(time.perf_counter() - start)
    if isinstance(parsed, str):
        Path(target).write_text(parsed, encoding="utf-8")


if __name__ == "__main__":
    main(*sys.argv[1:])
