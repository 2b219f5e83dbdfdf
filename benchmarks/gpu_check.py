"""Compares a device with the CPU: each query of ArcDistribution, parsing, and some steps of training.

    make gpu-check [DEVICE=cuda]
    python benchmarks/gpu_check.py [--device cuda] [--model NAME] [--scale S] [KEY=VALUE]...

It needs no network and no treebank, prints a report in Markdown, and exits with 1 if a check fails. With the
device cpu it compares the code that a GPU would run with the CPU's own: torch with numba and ONNX Runtime.
"""

import argparse
import csv
import math
import random
import sys
import tempfile
import time
import traceback
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import torch
from common import describe_cpu, print_table
from torch import Tensor

import ncneural
from ncneural.cli.main import main as run_command
from ncneural.errors import InputError, first_line
from ncneural.runtime.torch_engine import find_device

#: What a check finds: whether it passed, in what way, and the rates on the CPU and on the device.
Outcome = tuple[bool, str, float, float]
SPACES = [("noncrossing-tree", 3), ("projective-tree", None), ("connected-dag", None), ("any-tree", None)]
TOLERANCE = 2e-3
NOUNS = ["the keeper", "a ship", "my sister", "the old baker", "two dogs", "that storm", "our neighbours"]
VERBS = ["saw", "followed", "didn't expect", "will remember", "wrote about"]
ENDINGS = ["", " yesterday", " near the harbour", " before the rain came", " with great care"]


def gradient(value: Tensor, scores: Tensor) -> Tensor:
    return torch.autograd.grad(value.sum(), scores)[0]


def sample_shares(p: Any) -> Tensor:
    """Draws differ between devices. Each must be a graph of the family, and so have a probability."""
    return p.log_prob(p.sample(2)).isfinite().float()


#: Each takes a distribution's maker, and its scores.
QUERIES: dict[str, Callable[[Any, Tensor], Tensor]] = {
    "argmax": lambda make, s: make(s).argmax().float(),
    "max": lambda make, s: make(s).max(),
    "topk": lambda make, s: make(s).topk(3)[0],
    "log_partition": lambda make, s: make(s.detach()).log_partition(),
    "its gradient": lambda make, s: gradient(make(s).log_partition(), s),
    "marginals": lambda make, s: make(s).marginals(),
    "entropy": lambda make, s: make(s).entropy(),
    "cross_entropy": lambda make, s: make(s).cross_entropy(make(s.mT)),
    "kl": lambda make, s: make(s).kl(make(s.mT)),
    "gradient of kl": lambda make, s: gradient(make(s).kl(make(s.mT)), s),
    "sample": lambda make, s: sample_shares(make(s)),
    "nearest, log_prob": lambda make, s: make(s).log_prob(make(s).nearest(make(-s).argmax())),
    "labelled marginals": lambda make, s: make(torch.stack([s, s.mT], 3)).marginals(),
    "labelled topk": lambda make, s: make(torch.stack([s, s.mT], 3)).topk(3)[0],
    "labelled sample": lambda make, s: sample_shares(make(torch.stack([s, s.mT], 3))),
}


def timed(run: Callable[[], Any], device: torch.device, *, warm_up: bool) -> tuple[Any, float]:
    for _ in range(1 + warm_up):
        start, result = time.perf_counter(), run()
        if device.type != "cpu":
            torch.accelerator.synchronize(device)
    return result, time.perf_counter() - start


def check_query(query: str, family: str, depth: int | None, device: torch.device, scale: float) -> Outcome:
    count, n, generator = max(2, int(64 * scale)), max(4, int(30 * scale)), torch.Generator().manual_seed(0)
    if query == "gradient of kl":  # A second derivative would take most of the time of the whole check.
        count = max(2, count // 8)
    scores = 2 * torch.randn(count, n + 1, n + 1, generator=generator)
    lengths, results, rates = torch.linspace(n, 1, count).long(), [], []
    for place, backend in ((torch.device("cpu"), "numba"), (device, "torch")):
        options = {"lengths": lengths.to(place), "family": family, "max_depth": depth, "backend": backend}
        make, there = partial(ncneural.ArcDistribution, **options), scores.to(place).requires_grad_()
        result, seconds = timed(partial(QUERIES[query], make, there), place, warm_up=scale >= 1)
        results.append(result.detach().cpu())
        rates.append(count / seconds)
    error = torch.where(results[0] == results[1], 0, results[0] - results[1]).abs().max().item()
    return error <= TOLERANCE, f"differs by {error:.0e}", rates[0], rates[1]


def made_up_text(sentences: int) -> str:
    chance = random.Random(0)

    def clause() -> str:
        return f"{chance.choice(NOUNS)} {chance.choice(VERBS)} {chance.choice(NOUNS)}{chance.choice(ENDINGS)}"

    clauses = ([clause() for _ in range(chance.randint(1, 4))] for _ in range(sentences))
    return " ".join(", and ".join(some).capitalize() + "." for some in clauses)


def check_parse(arguments: argparse.Namespace, precision: str, **options: Any) -> Outcome:
    """In fp32 only near ties may fall otherwise. By default the CPU uses int8, and a GPU bfloat16."""
    text, words, rates = made_up_text(max(4, int(600 * arguments.scale))), [], []
    for place, engine in ((torch.device("cpu"), "onnx"), (arguments.device, "torch")):
        parser = ncneural.load(arguments.model, place, engine=engine, precision=precision)
        parser.parse(text[:200], **options)
        parsed, seconds = timed(partial(parser.parse, text, **options), place, warm_up=False)
        best = [one for one in parsed if one.metadata.get("rank", "1") == "1"]
        # By sentence, so that one boundary that differs does not shift all that follows.
        words.append(
            {(one.metadata["text"], w["id"], w["upos"], w["head"], w["deprel"]) for one in best for w in one}
        )
        rates.append(sum(map(len, best)) / seconds)
    share = len(words[0] & words[1]) / len(words[0])
    return share >= (0.995 if precision == "fp32" else 0.9), f"{share:.1%} of words agree", rates[0], rates[1]


def check_training(arguments: argparse.Namespace, folder: Path) -> Outcome:
    """The model learns its own parses with every tag changed, so its loss must fall on either device."""
    (treebank := folder / "treebank").mkdir()
    parsed = ncneural.load(arguments.model, "cpu").parse(made_up_text(max(12, int(150 * arguments.scale))))
    for word in (word for one in parsed for word in one if isinstance(word["id"], int)):
        word["xpos"] = f"X{len(word['form']) % 3}"
    for split, sentences in (("train", parsed), ("dev", parsed[:5])):
        (treebank / f"en_check-ud-{split}.conllu").write_text("".join(one.serialize() for one in sentences))
    falls, rates = [], []
    for number, place in enumerate(dict.fromkeys([torch.device("cpu"), arguments.device])):
        output, settings = (
            folder / str(number),
            ["epochs=3", "loss=crf", "segmenter_epochs=1", f"device={place}"],
        )
        paths = ["--init", arguments.model, "--treebank", str(treebank), "--output", str(output)]
        if run_command(["train", *paths, *settings, *arguments.settings]):
            raise RuntimeError(f"training on {place} failed")
        with (output / "metrics.csv").open() as file:
            epochs = list(csv.DictReader(file))
        falls.append((float(epochs[0]["loss"]), float(epochs[-1]["loss"])))
        rates.append(sum(map(len, parsed)) / max(float(epochs[-1]["seconds"]), 0.05))
    said = "loss {:.2f} to {:.2f}; on the CPU, {:.2f} to {:.2f}".format(*falls[-1], *falls[0])
    return all(math.isfinite(first) and last < first for first, last in falls), said, rates[0], rates[-1]


def checks(arguments: argparse.Namespace, folder: Path) -> Iterator[tuple[str, str, Callable[[], Outcome]]]:
    for family, depth in SPACES:
        for query in QUERIES:
            check = partial(check_query, query, family, depth, arguments.device, arguments.scale)
            yield f"`{family}`{f' at depth {depth}' if depth else ''}: {query}", "sentences", check
    yield "parse, fp32", "words", partial(check_parse, arguments, "fp32")
    yield (
        "parse, 3 best, confidence",
        "words",
        partial(check_parse, arguments, "fp32", k_best=3, confidence=True),
    )
    yield "parse, default precision", "words", partial(check_parse, arguments, "auto")
    yield "train, `loss=crf`", "words", partial(check_training, arguments, folder)


def main(given: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--device", default="cuda")
    parser.add_argument("--model", default="en-ewt-small")
    parser.add_argument("--scale", type=float, default=1, help="of the inputs; below 1, speeds mean little")
    parser.add_argument("settings", nargs="*", metavar="KEY=VALUE", help="for training")
    arguments, failed = parser.parse_args(given), []
    try:
        arguments.device = device = find_device(arguments.device)
    except InputError as error:
        parser.error(str(error))
    hardware = torch.cuda.get_device_name(device) if device.type == "cuda" else device.type
    print(
        f"Device {device} ({hardware}), torch {torch.__version__}, {arguments.model}. CPU: {describe_cpu()}."
    )

    def row(name: str, unit: str, check: Callable[[], Outcome]) -> list[object]:
        """A check that crashes is reported, and the others still run."""
        try:
            passed, said, *rates = check()
            speeds = [*(f"{rate:,.0f} {unit}/s" for rate in rates), rates[1] / rates[0]]
        except Exception as error:
            traceback.print_exc()
            passed, said, speeds = False, f"{type(error).__name__}: {first_line(error)}", [None] * 3
        if not passed:
            failed.append(name)
        return [name, "ok" if passed else "**FAILED**", said, *speeds]

    start = time.perf_counter()
    with tempfile.TemporaryDirectory() as folder:
        rows = [row(*check) for check in checks(arguments, Path(folder))]
    print_table("Checks", ["check", "result", "against the CPU", "CPU", "device", "ratio"], rows)
    print(
        f"\n{len(rows) - len(failed)} of {len(rows)} checks passed, in {time.perf_counter() - start:.0f} s."
    )
    return int(bool(failed))


if __name__ == "__main__":
    sys.exit(main())
