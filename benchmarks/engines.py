"""The two engines on the bundled model: accuracy, agreement, speed, and the calls that a batch takes.

python benchmarks/engines.py UD_FOLDER [--device cuda]
"""

import time
from collections.abc import Iterator
from unittest import mock

import numpy as np
from common import EWT, argument_parser, count_words, describe_cpu, print_table, read_split

from ncneural.decoding.tensor import arc_scores
from ncneural.decoding.tensor.batching import to_host
from ncneural.evaluation.report import evaluation_report
from ncneural.jobs.gold import parse_treebank
from ncneural.runtime import torch_engine
from ncneural.runtime.loading import EngineOptions, load_model
from ncneural.runtime.model import Model
from ncneural.treebank.sentence import Sentence

_SENTENCES = 800


def counted(model: Model, gold: list[Sentence], *, raw: bool) -> tuple[list[Sentence], int, int]:
    """The parses, the calls of the encoder, and the copies to the host."""
    stages = model.engine.stages
    encode, copy = mock.Mock(wraps=stages.encode), mock.Mock(wraps=to_host)
    with (
        mock.patch.object(model.engine, "stages", stages._replace(encode=encode)),
        mock.patch.object(torch_engine, "to_host", copy),
        mock.patch.object(arc_scores, "to_host", copy),
    ):
        return parse_treebank(model, gold, raw=raw), encode.call_count, copy.call_count


def rows(models: dict[str, Model], dev: list[Sentence], test: list[Sentence]) -> Iterator[list[object]]:
    reference = None
    for name, model in models.items():
        parsed, calls, copies = counted(model, dev[:_SENTENCES], raw=False)
        _, raw_calls, raw_copies = counted(model, dev[:_SENTENCES], raw=True)
        heads = np.concatenate([sentence.heads for sentence in parsed])
        reference = heads if reference is None else reference
        start = time.perf_counter()
        parsed = parse_treebank(model, test, raw=True)
        speed = f"{round(count_words(test) / (time.perf_counter() - start), -1):,.0f}"
        las, same = evaluation_report(test, parsed)["LAS"], 100 * (heads == reference).mean()
        yield [
            name,
            las,
            speed,
            same,
            f"{calls} / {raw_calls}",
            f"{copies} / {raw_copies}" if copies else None,
        ]


def main() -> None:
    parser = argument_parser(__doc__)
    parser.add_argument("--device", default="cpu", help="for the torch engine")
    arguments = parser.parse_args()
    dev, test = (read_split(arguments.ud / EWT, split) for split in ("dev", "test"))
    options = {
        "`onnx`, fp32": EngineOptions(engine="onnx", precision="fp32"),
        "`onnx`, int8": EngineOptions(engine="onnx"),
        f"`torch` on {arguments.device}, fp32": EngineOptions(
            engine="torch", precision="fp32", device=arguments.device
        ),
    }
    print(describe_cpu())
    print_table(
        f"Raw English-EWT test; then the first {_SENTENCES} sentences of dev, as words / as raw text",
        ["engine", "LAS", "words/s", "heads as in the first row, %", "encoder calls", "copies to the host"],
        rows({name: load_model(None, one) for name, one in options.items()}, dev, test),
    )


if __name__ == "__main__":
    main()
