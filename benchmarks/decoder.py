"""The decoder beside SuPar and ufal.chu_liu_edmonds, and its cost against length, depth and family.

    python benchmarks/decoder.py UD_FOLDER [--device cuda] [--threads N]

The real scores are the bundled model's for English-EWT dev. The peers come with the `bench` extra.
"""

import time
import tracemalloc
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import torch
from common import EWT, argument_parser, describe_cpu, print_table, read_split
from supar.structs import DependencyCRF
from torch import Tensor
from torch.utils._python_dispatch import TorchDispatchMode
from ufal.chu_liu_edmonds import chu_liu_edmonds

from ncneural import ArcDistribution
from ncneural.runtime.loading import load_model

BATCH_SIZE = 128
FAMILIES = ("projective-tree", "noncrossing-tree", "digraph", "dag", "connected-dag", "polytree", "multitree")
FlatScores = tuple[Tensor, Tensor]


def real_scores(treebank: Path) -> list[np.ndarray]:
    model, sentences = load_model(device="cpu"), read_split(treebank, "dev")
    words = model.embed([[word.form for word in sentence.words] for sentence in sentences])
    return model.run_by_length("score_arcs", list(map(words.of, range(len(sentences)))))


def batches_of(matrices: list[np.ndarray], device: torch.device) -> list[FlatScores]:
    """Padded batches of sentences sorted by length."""
    matrices, batches = sorted(matrices, key=len), []
    for start in range(0, len(matrices), BATCH_SIZE):
        chosen = matrices[start : start + BATCH_SIZE]
        scores = np.stack([np.pad(matrix, (0, len(chosen[-1]) - len(matrix))) for matrix in chosen])
        lengths = [len(matrix) - 1 for matrix in chosen]
        batches.append((torch.from_numpy(scores).to(device), torch.tensor(lengths, device=device)))
    return batches


def random_batch(size: int, n: int, device: torch.device) -> FlatScores:
    scores = torch.randn(size, n + 1, n + 1, generator=torch.Generator().manual_seed(0))
    return scores.to(device), torch.full((size,), n, device=device)


def ours(batches: list[FlatScores], query: str, family: str, **options: Any) -> list[Tensor]:
    return [getattr(ArcDistribution(*batch, family, **options), query)() for batch in batches]


def supar(batches: list[FlatScores], query: str) -> list[Tensor]:
    return [getattr(DependencyCRF(scores.detach(), lengths), query).detach() for scores, lengths in batches]


def seconds(run: Callable[[], object], device: torch.device, *, budget: float = 0.3) -> float:
    """The fastest of two runs or more, as the budget allows. One CPU thread is timed by its CPU time."""
    clock = time.process_time if device.type == "cpu" and torch.get_num_threads() == 1 else time.perf_counter
    times: list[float] = []
    while len(times) < 2 or sum(times[1:]) < budget:
        start = clock()
        run()
        if device.type != "cpu":
            torch.accelerator.synchronize(device)
        times.append(clock() - start)
    return min(times)


def peak_megabytes(run: Callable[[], object], device: torch.device) -> float:
    """On the CPU this counts numpy's arrays, which hold the numba back end's charts and results."""
    if device.type != "cpu":
        torch.accelerator.reset_peak_memory_stats(device)
        before = torch.accelerator.memory_allocated(device)
        run()
        return (torch.accelerator.max_memory_allocated(device) - before) / 1e6
    tracemalloc.start()
    run()
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return peak / 1e6


class OperationCount(TorchDispatchMode):
    """Counts tensor operations other than views, which launch nothing."""

    count = 0

    def __torch_dispatch__(self, function: Any, types: Any, args: Any = (), kwargs: Any = None) -> Any:
        self.count += not function.is_view
        return function(*args, **(kwargs or {}))


def check_agreement(batches: list[FlatScores]) -> None:
    """Where SuPar and the decoder answer the same question, they must give the same answer."""
    heads, marginals = supar(batches, "argmax"), supar(batches, "marginals")
    for backend in ("auto", "torch"):
        for graphs, expected in zip(
            ours(batches, "argmax", "projective-tree", backend=backend), heads, strict=True
        ):
            torch.testing.assert_close(graphs.byte().argmax(-1), expected)
    for found, expected in zip(ours(batches, "marginals", "projective-tree"), marginals, strict=True):
        torch.testing.assert_close(found, expected, atol=1e-3, rtol=0)


def against_peers(matrices: list[np.ndarray], device: torch.device) -> None:
    generator = np.random.default_rng(0)
    real = batches_of(matrices, device)
    random = batches_of([generator.standard_normal(matrix.shape, np.float32) for matrix in matrices], device)
    check_agreement(random)
    doubles = [matrix.astype(np.float64) for matrix in matrices]

    def rate(run: Callable[[], object]) -> float:
        return len(matrices) / seconds(run, device, budget=1.0)

    argmax = "supar `argmax`", rate(partial(supar, random, "argmax"))
    marginals = "supar `marginals`", rate(partial(supar, random, "marginals"))
    spanning = "ufal.chu_liu_edmonds (CPU)", rate(lambda: [chu_liu_edmonds(matrix) for matrix in doubles])
    cases = [
        (
            "`projective-tree` argmax, random scores",
            partial(ours, random, "argmax", "projective-tree"),
            argmax,
        ),
        (
            "`noncrossing-tree` argmax, random scores",
            partial(ours, random, "argmax", "noncrossing-tree"),
            argmax,
        ),
        (
            "`noncrossing-tree` argmax at depth 7, real scores",
            partial(ours, real, "argmax", "noncrossing-tree", max_depth=7),
            spanning,
        ),
        (
            "`projective-tree` marginals, random scores",
            partial(ours, random, "marginals", "projective-tree"),
            marginals,
        ),
        (
            "`projective-tree` argmax, random scores, torch back end",
            partial(ours, random, "argmax", "projective-tree", backend="torch"),
            argmax,
        ),
    ]
    print_table(
        f"Against the peers: {len(matrices):,} sentences, sorted by length, {BATCH_SIZE} a batch",
        ["case", "sentences/s", "peer", "peer's sentences/s", "ratio"],
        (
            [
                case,
                f"{(our_rate := rate(run)):,.0f}",
                peer,
                f"{peer_rate:,.0f}",
                f"{our_rate / peer_rate:.1f}",
            ]
            for case, run, (peer, peer_rate) in cases
        ),
    )


def operation_counts(device: torch.device) -> None:
    def count(n: int, size: int, max_depth: int | None) -> int:
        batch = random_batch(size, n, device)
        with OperationCount() as operations:
            ours([batch], "argmax", "projective-tree", max_depth=max_depth, backend="torch")
        return operations.count

    print_table(
        "Tensor operations in the torch back end's `projective-tree` argmax",
        ["words", "batch of 1", "batch of 32", "batch of 32, depth 3"],
        ([n, count(n, 1, None), count(n, 32, None), count(n, 32, 3)] for n in (10, 20, 40, 80)),
    )


def costs(title: str, cases: Iterable[tuple[int, str, int | None]], device: torch.device) -> None:
    def row(n: int, family: str, max_depth: int | None) -> list[object]:
        size = max(1, 1280 // n)
        cells: list[object] = [n, size, f"`{family}`", "none" if max_depth is None else max_depth]
        for query in ("argmax", "marginals"):
            run = partial(ours, [random_batch(size, n, device)], query, family, max_depth=max_depth)
            cells += [f"{1e3 * seconds(run, device) / size:,.3f}", f"{peak_megabytes(run, device):,.1f}"]
        return cells

    header = [
        "argmax, ms a sentence",
        "argmax, MB a batch",
        "marginals, ms a sentence",
        "marginals, MB a batch",
    ]
    print_table(
        f"{title}, on random scores", ["words", "batch", "family", "depth", *header], (row(*c) for c in cases)
    )


def main() -> None:
    parser = argument_parser(__doc__)
    parser.add_argument("--device", type=torch.device, default="cpu")
    parser.add_argument("--threads", type=int, default=1, help="torch's threads; the numba back end uses one")
    arguments = parser.parse_args()
    device = arguments.device
    if device.type == "cuda" and not torch.cuda.is_available():
        parser.error("torch finds no CUDA device; use --device cpu")
    torch.set_num_threads(arguments.threads)
    hardware = torch.cuda.get_device_name(device) if device.type == "cuda" else describe_cpu()
    print(f"Device {device} ({hardware}), {arguments.threads} thread(s), torch {torch.__version__}.")

    against_peers(real_scores(arguments.ud / EWT), device)
    operation_counts(device)
    costs("Against length", ((n, "noncrossing-tree", None) for n in (10, 30, 100, 300, 1000)), device)
    costs("Against depth", ((40, "noncrossing-tree", depth) for depth in (1, 2, 3, 5, 7, None)), device)
    costs("Against family", ((40, family, None) for family in FAMILIES), device)


if __name__ == "__main__":
    main()
