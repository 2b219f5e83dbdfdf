"""The accurate model from raw text to CoNLL-U, in int8 and fp32, beside its own bare encoder.

python benchmarks/pipeline.py UD_FOLDER
"""

import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import onnxruntime
import torch
from common import EWT, argument_parser, count_words, describe_cpu, print_table, read_split
from onnxruntime.quantization import quantize_dynamic

from ncneural.checkpoint.folder import read_spec
from ncneural.checkpoint.locate import bundled_model
from ncneural.checkpoint.weights import load_network
from ncneural.evaluation.report import evaluation_report
from ncneural.jobs.gold import parse_treebank
from ncneural.jobs.job import Job
from ncneural.runtime.loading import EngineOptions, default_threads, load_model
from ncneural.runtime.onnx.filling import with_weights
from ncneural.runtime.onnx.graphs import read_graphs
from ncneural.runtime.torch_engine import TorchEngine, has_fast_bf16
from ncneural.treebank.raw_text import raw_text
from ncneural.treebank.sentence import Sentence

#: A pipeline's name, its threads, and a function that runs it once.
Case = tuple[str, int, Callable[[], object]]
_PIECES_A_BATCH = 512


def ours(text: str, work: Path, threads: int) -> Iterator[Case]:
    source = work / "text.txt"
    source.write_text(text, encoding="utf-8")
    for precision, count in dict.fromkeys([("int8", threads), ("int8", 1), ("fp32", threads)]):
        job = Job(engine=EngineOptions(device="cpu", precision=precision, threads=count))
        yield f"ncneural, {precision}", count, partial(job.run, job.load(), [source], work / "parsed.conllu")


def bare_encoders(gold: list[Sentence], work: Path, threads: int) -> Iterator[Case]:
    """The transformer alone, on sentences already cut into pieces and batched with no padding."""
    spec = read_spec(bundled_model())
    network = load_network(bundled_model(), spec)
    by_length: dict[int, list[np.ndarray]] = {}
    for sentence in gold:
        pieces = spec.pieces.read([word.form for word in sentence.words])
        by_length.setdefault(pieces.ids.shape[1], []).append(np.stack([pieces.ids, pieces.shapes]))
    batches = [
        tuple(map(np.ascontiguousarray, batch))
        for group in (np.concatenate(windows, axis=1) for windows in by_length.values())
        for batch in np.array_split(group, -(-group[0].size // _PIECES_A_BATCH), axis=1)
    ]
    torch.set_num_threads(threads)
    for bf16 in {False, has_fast_bf16(torch.device("cpu"))}:
        engine = TorchEngine.of(network, bf16=bf16)
        name = f"bare encoder, torch {'bf16' if bf16 else 'fp32'}"
        yield (
            name,
            threads,
            partial(
                engine.map,
                lambda batch, engine=engine: engine.stages.encode(*map(engine.put, batch)),
                batches,
            ),
        )

    weights = {name: tensor.numpy() for name, tensor in network.state_dict().items()}
    (work / "encoder.onnx").write_bytes(
        with_weights(read_graphs(bundled_model(), spec).encode, weights, int8=False)
    )
    quantize_dynamic(work / "encoder.onnx", work / "int8.onnx", op_types_to_quantize=["MatMul"])
    feeds = [{"input0": ids, "input1": shapes} for ids, shapes in batches]
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1  # A batch for each thread is quicker than threads that share a batch.
    session, pool = onnxruntime.InferenceSession(work / "int8.onnx", options), ThreadPoolExecutor(threads)
    name = "bare encoder, ONNX Runtime int8"
    yield name, threads, lambda: list(pool.map(partial(session.run, None), feeds))


def fastest_seconds(cases: list[Case], rounds: int) -> list[float]:
    """The cases take turns, so that a slow spell of the machine falls on all of them."""
    times = np.empty((rounds, len(cases)))
    for index in np.ndindex(times.shape):
        start = time.perf_counter()
        cases[index[1]][2]()
        times[index] = time.perf_counter() - start
    return times.min(0).tolist()


def main() -> None:
    parser = argument_parser(__doc__)
    parser.add_argument("--work", type=Path, default=Path("runs"), help="for the files that it writes")
    parser.add_argument("--threads", type=int, default=default_threads())
    parser.add_argument("--rounds", type=int, default=3)
    arguments = parser.parse_args()
    work, threads = arguments.work / "pipeline", arguments.threads
    work.mkdir(parents=True, exist_ok=True)
    dev, test = (read_split(arguments.ud / EWT, split) for split in ("dev", "test"))
    text, words = raw_text(test), count_words(test)

    cases = [*ours(text, work, threads), *bare_encoders(test, work, threads)]
    times = fastest_seconds(cases, arguments.rounds)
    print(describe_cpu())
    print_table(
        f"English-EWT test as raw text, {words:,} words",
        ["pipeline", "threads", "words/s", "the first row over this"],
        (
            [name, count, f"{round(words / seconds, -1):,.0f}", seconds / times[0]]
            for (name, count, _), seconds in zip(cases, times, strict=True)
        ),
    )
    models = {
        precision: load_model(None, EngineOptions(device="cpu", precision=precision))
        for precision in ("int8", "fp32")
    }
    print_table(
        "English-EWT dev with gold words",
        ["precision", "LAS"],
        ([name, evaluation_report(dev, parse_treebank(model, dev))["LAS"]] for name, model in models.items()),
    )


if __name__ == "__main__":
    main()
