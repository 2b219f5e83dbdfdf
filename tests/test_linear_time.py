"""No pattern takes more than linear time on a text that repeats some unit.

No clock is compared with another. Each text is so long that linear time is a few milliseconds, and quadratic
time is beyond the guard, which counts only this process's own CPU.
"""

import re
import signal
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from random import Random

import pytest

import ncneural
from ncneural.treebank.conllu_syntax import looks_like_conllu

pytestmark = pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs a timer of CPU time")

PACKAGE = Path(ncneural.__file__).parent
LAYERS = "treebank", "segmentation", "features", "annotation", "jobs"
UNITS = [*"aA1_.,-/'\"(<@#*&!=:é漢\u0301\u200b\U0001f1e6 \n\t", "\x1b[", "www.", "<a "]
LENGTH, GUARD_SECONDS = 40_000, 1.0


@contextmanager
def guard(seconds, what):
    def give_up(*_):
        raise TimeoutError(what)

    before = signal.signal(signal.SIGVTALRM, give_up)
    signal.setitimer(signal.ITIMER_VIRTUAL, seconds)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, before)


def texts(count, length, seed=0):
    """Every single unit, and then random pairs and triples; each after a random start, and with a bad end."""
    chance = Random(seed)
    for unit in [*UNITS, *("".join(chance.choices(UNITS, k=chance.choice((2, 3)))) for _ in range(count))]:
        yield chance.choice(["", *UNITS]) + unit * (length // len(unit)) + chance.choice(["x\0", " ;", "%"])


def patterns():
    """Each pattern that a module keeps, with the method by which it is run: `match` tries one place only."""
    for path in sorted(path for layer in LAYERS for path in (PACKAGE / layer).rglob("*.py")):
        source = path.read_text(encoding="utf-8")
        if ".compile(" in source:
            module = import_module(".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts))
            for name, value in vars(module).items():
                scans = re.search(rf"\b{name}\.(search|find|sub|split)", source)
                for one in (
                    value.values()
                    if isinstance(value, dict)
                    else value
                    if isinstance(value, tuple)
                    else [value]
                ):
                    if isinstance(getattr(one, "pattern", None), str):
                        yield (
                            f"{module.__name__}.{name}",
                            one.findall if scans or isinstance(value, tuple) else one.fullmatch,
                        )


def test_every_pattern():
    found, samples = list(patterns()), list(texts(15, LENGTH))
    assert len(found) > 50
    for name, run in found:
        for text in samples:
            with guard(GUARD_SECONDS, f"{name} on {text[:12]!r}"):
                run(text)


def test_the_guard_stops_a_quadratic_pattern():
    with pytest.raises(TimeoutError), guard(GUARD_SECONDS, "digits"):
        re.findall(r"\d(?:\d*,\d{3})+", "1" * LENGTH)


@pytest.mark.parametrize("separator", " ,;")
def test_rows_of_a_table_are_not_taken_for_conllu(separator):
    for cells in range(5, 140, 15):
        with guard(GUARD_SECONDS, f"{cells} cells"):
            assert not looks_like_conllu(separator.join(["1", *"0" * cells, "user_id_7", "Great\u00a0one"]))


@pytest.mark.parametrize(
    "text",
    ["1" * 60_000, "a" + "\u0301\u0323" * 30_000, "\u200b" * 60_000],
    ids=["digits", "marks", "invisible"],
)
def test_a_whole_parse(text):
    parser = ncneural.load("en-fast", threads=1)
    with guard(3 * GUARD_SECONDS, ascii(text[:3])):
        (sentence,) = parser.parse(text)
    assert sum(len(word["form"]) for word in sentence) >= len(text) - 2
