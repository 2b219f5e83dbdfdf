"""The decoder beside SuPar and ufal.chu_liu_edmonds, and its cost against length, depth and family.

    python benchmarks/decoder.py UD_FOLDER [--device cuda] [--threads N]

The real scores are the bundled model's for English-EWT dev. The peers come with the `bench` extra.
"""

import time
import tracemalloc
from collections.abc import Callable, Iterable
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import torch
from common import EWT, argument_parser, describe_cpu, print_table, read_split
from operators import DeviceTensor, count_operators
from supar.structs import DependencyCRF, MatrixTree
from torch import Tensor
from ufal.chu_liu_edmonds import chu_liu_edmonds

from ncneural import ArcDistribution
from ncneural.runtime.loading import EngineOptions, load_model
from ncneural.treebank.batch import SentenceBatch

BATCH_SIZE = 128
ROUNDS = 5
QUERIES = ("argmax", "marginals")
SUMS = ("log_partition", "marginals")
TREES = ("projective-tree", "noncrossing-tree")
FAMILIES = (*TREES, "digraph", "dag", "connected-dag", "polytree", "multitree")
Batch = tuple[Tensor, Tensor]


def real_scores(treebank: Path) -> list[np.ndarray]:
    model, batch = (
        load_model(options=EngineOptions(device="cpu")),
        SentenceBatch.of(read_split(treebank, "dev")),
    )
    scores = model.embed(batch.words(batch.rows.form), batch.word_starts).arc_scores().on_host()
    return [scores.matrix(sentence) for sentence in range(len(batch))]


def batches_of(matrices: list[np.ndarray], device: torch.device) -> list[Batch]:
    """Padded batches of sentences sorted by length."""
    matrices, batches = sorted(matrices, key=len), []
    for start in range(0, len(matrices), BATCH_SIZE):
        chosen = matrices[start : start + BATCH_SIZE]
        scores = np.stack([np.pad(matrix, (0, len(chosen[-1]) - len(matrix))) for matrix in chosen])
        lengths = [len(matrix) - 1 for matrix in chosen]
        batches.append((torch.from_numpy(scores).to(device), torch.tensor(lengths, device=device)))
    return batches


def random_batch(size: int, n: int, device: torch.device) -> Batch:
    scores = torch.randn(size, n + 1, n + 1, generator=torch.Generator().manual_seed(0))
    return scores.to(device), torch.full((size,), n, device=device)


def ours(batches: list[Batch], query: str, family: str, **options: Any) -> list[Tensor]:
    return [getattr(ArcDistribution(*batch, family, **options), query)() for batch in batches]


def supar(batches: list[Batch], query: str, kind: Any = DependencyCRF) -> list[Tensor]:
    return [getattr(kind(scores.detach(), lengths), query).detach() for scores, lengths in batches]


def seconds(run: Callable[[], object], device: torch.device, *, budget: float = 0.3) -> float:
    """The fastest of as many runs as fill the budget. One CPU thread is timed by its CPU time."""
    clock = time.process_time if device.type == "cpu" and torch.get_num_threads() == 1 else time.perf_counter
    times: list[float] = []
    while not times or sum(times) < budget:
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


def check_agreement(batches: list[Batch]) -> None:
    """Where SuPar and the decoder answer the same question, they must give the same answer."""
    heads, marginals = supar(batches, "argmax"), supar(batches, "marginals")
    for backend in ("auto", "torch"):
        for graphs, expected in zip(
            ours(batches, "argmax", "projective-tree", backend=backend), heads, strict=True
        ):
            torch.testing.assert_close(graphs.byte().argmax(-1), expected)
    for found, expected in zip(ours(batches, "marginals", "projective-tree"), marginals, strict=True):
        torch.testing.assert_close(found, expected, atol=1e-3, rtol=0)
    for backend, query in product(("auto", "torch"), SUMS):
        found = ours(batches, query, "any-tree", backend=backend)
        torch.testing.assert_close(found, supar(batches, query, MatrixTree), atol=1e-3, rtol=0)


def against_peers(matrices: list[np.ndarray], random: list[Batch], device: torch.device) -> None:
    runs: dict[str, Callable[[], object]] = {f"supar `{q}`": partial(supar, random, q) for q in QUERIES}
    peers = {}
    backends = ("torch", "numba") if device.type == "cpu" else ("torch",)
    for backend, query, family in product(backends, QUERIES, TREES):
        case = f"{backend}: `{family}` {query}"
        runs[case], peers[case] = partial(ours, random, query, family, backend=backend), f"supar `{query}`"
    for backend, query in (*product(backends, SUMS), (backends[-1], "argmax")):
        case, peer = f"{backend}: `any-tree` {query}", f"supar `MatrixTree.{query}`"
        runs[case], peers[case] = partial(ours, random, query, "any-tree", backend=backend), peer
        runs[peer] = partial(supar, random, query, MatrixTree)
    if device.type == "cpu":
        case, peer = "numba: `noncrossing-tree` argmax at depth 7, real scores", "ufal.chu_liu_edmonds"
        real, doubles = batches_of(matrices, device), [matrix.astype(np.float64) for matrix in matrices]
        runs[case], peers[case] = partial(ours, real, "argmax", "noncrossing-tree", max_depth=7), peer
        runs[peer] = lambda: [chu_liu_edmonds(matrix) for matrix in doubles]

    # In turns, so that a drift in the machine's speed falls on all alike.
    rounds = [[seconds(run, device) for run in runs.values()] for _ in range(ROUNDS)]
    rates = dict(zip(runs, len(matrices) / np.min(rounds, axis=0), strict=True))
    print_table(
        f"Against the peers: {len(matrices):,} sentences, sorted by length, {BATCH_SIZE} a batch",
        ["case", "sentences/s", "peer", "peer's sentences/s", "ratio"],
        (
            [case, f"{rates[case]:,.0f}", peer, f"{rates[peer]:,.0f}", f"{rates[case] / rates[peer]:.1f}"]
            for case, peer in peers.items()
        ),
    )


def operator_counts(random: list[Batch], device: torch.device) -> None:
    def row(name: str, batches: list[Batch], query: str, max_depth: int | None = None) -> list[object]:
        if device.type == "cpu":
            batches = [
                (scores.as_subclass(DeviceTensor), n.as_subclass(DeviceTensor)) for scores, n in batches
            ]
        runs = [
            partial(ours, batches, query, family, max_depth=max_depth, backend="torch") for family in TREES
        ]
        if max_depth is None:
            runs.append(partial(supar, batches, query))
        counts = [np.divide(count_operators(run, device), len(batches)) for run in runs]
        cells = [f"{calls:,.0f}; {waits:g}" for calls, waits in counts]
        return [name, query, *cells, *[None] * (max_depth is not None)]

    def rows() -> Iterable[list[object]]:
        yield from (row("The batches above, on average", random, query) for query in QUERIES)
        for size, n in ((32, 10), (32, 40), (32, 80), (2, 40)):
            yield row(f"{size} sentences of {n} words", [random_batch(size, n, device)], "argmax")
        yield row("The same at depth 3", [random_batch(size, n, device)], "argmax", 3)

    header = ["batch", "query", *(f"`{family}`" for family in TREES), "SuPar"]
    print_table(
        "Operator calls; host synchronisations. For one batch, with the torch back end", header, rows()
    )


def costs(title: str, cases: Iterable[tuple[int, str, int | None]], device: torch.device) -> None:
    def row(n: int, family: str, max_depth: int | None) -> list[object]:
        size = max(1, 1280 // n)
        cells: list[object] = [n, size, f"`{family}`", "none" if max_depth is None else max_depth]
        for query in QUERIES:
            run = partial(ours, [random_batch(size, n, device)], query, family, max_depth=max_depth)
            run()  # The first call compiles the rules.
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

    matrices, generator = real_scores(arguments.ud / EWT), np.random.default_rng(0)
    random = batches_of([generator.standard_normal(matrix.shape, np.float32) for matrix in matrices], device)
    check_agreement(random)
    against_peers(matrices, random, device)
    operator_counts(random, device)
    costs("Against length", ((n, "noncrossing-tree", None) for n in (10, 30, 100, 300, 1000)), device)
    costs("Against depth", ((40, "noncrossing-tree", depth) for depth in (1, 2, 3, 5, 7, None)), device)
    costs("Against family", ((40, family, None) for family in FAMILIES), device)


if __name__ == "__main__":
    main()
