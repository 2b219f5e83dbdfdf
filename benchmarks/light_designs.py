"""Other designs for the light encoder's layers, each trained briefly on English-EWT as `fast`.

    python benchmarks/light_designs.py UD_FOLDER [KEY=VALUE]...

The designs have about as many weights as each other, so they cost about as much a word.
"""

import tempfile
import timeit
from collections.abc import Callable, Iterator
from pathlib import Path

import pytorch_lightning as pl
import torch
from common import EWT, argument_parser, describe_cpu, print_table
from torch import Tensor, nn

from ncneural.network.dropout import ByteDropout
from ncneural.training.config import Config, load_config
from ncneural.training.data.splits import Splits, read_splits
from ncneural.training.data.targets import make_targets
from ncneural.training.dev_scores import DevModel, score_dev
from ncneural.training.fit import prepare
from ncneural.training.loop.cpu_tuning import tune_process
from ncneural.training.loop.parser_module import ParserModule
from ncneural.training.loop.trainer import make_trainer
from ncneural.training.output import Output
from ncneural.training.plan import Plan

_BRIEF = ("epochs=2", "segmenter_epochs=1", "doubt=0")
_HEADS = 4


class Convolutions(nn.Module):
    """Seven layers of width 3, which see 17 words to each side."""

    def __init__(self, inputs: int, size: int, dropout: float) -> None:
        super().__init__()
        self.input, self.dropout = nn.Linear(inputs, size), ByteDropout(dropout)
        steps = (1, 2, 4, 1, 2, 6, 1)
        self.layers = nn.ModuleList(nn.Conv1d(size, size, 3, dilation=step, padding=step) for step in steps)
        self.norms = nn.ModuleList(nn.LayerNorm(size) for _ in range(len(steps) + 1))

    def forward(self, words: Tensor, present: Tensor | None = None) -> Tensor:
        states = self.input(words)
        for norm, layer in zip(self.norms, self.layers, strict=False):
            seen = norm(states) if present is None else norm(states) * present[:, :, None]
            states = states + self.dropout(layer(seen.mT).mT.relu())
        return self.dropout(self.norms[-1](states))


class NarrowTransformer(nn.Module):
    """Two layers. A convolution of width 5 tells them the order of the words."""

    def __init__(self, inputs: int, size: int, dropout: float) -> None:
        super().__init__()
        self.input, self.dropout = nn.Conv1d(inputs, size, 5, padding=2), ByteDropout(dropout)
        layer = nn.TransformerEncoderLayer(size, _HEADS, 2 * size, dropout, batch_first=True, norm_first=True)
        self.layers = nn.TransformerEncoder(layer, 2, nn.LayerNorm(size), enable_nested_tensor=False)

    def forward(self, words: Tensor, present: Tensor | None = None) -> Tensor:
        seen = words if present is None else words * present[:, :, None]
        padding = None if present is None else ~present
        return self.dropout(self.layers(self.input(seen.mT).mT, src_key_padding_mask=padding))


Design = Callable[[int, int, float], nn.Module]
#: None stands for the light encoder's own layers.
DESIGNS: dict[str, Design | None] = {
    "LSTM": None,
    "Convolutions": Convolutions,
    "Transformer": NarrowTransformer,
}


class NextEpoch(pl.Callback):
    def on_train_epoch_end(self, trainer: pl.Trainer, pl_module: pl.LightningModule) -> None:
        assert isinstance(pl_module, ParserModule)
        pl_module.check_numbers()
        pl_module.progress.end_epoch({})


@torch.inference_mode()
def microseconds_a_word(layers: nn.Module, inputs: int) -> float:
    threads, words = torch.get_num_threads(), torch.randn(64, 20, inputs)
    torch.set_num_threads(1)
    seconds = min(timeit.repeat(lambda: layers(words), number=1, repeat=20))
    torch.set_num_threads(threads)
    return 1e6 * seconds / words.shape[:2].numel()


def trials(config: Config, splits: Splits, output: Output) -> Iterator[list[object]]:
    plan, cpu = Plan(config, [splits], output), torch.device("cpu")
    targets, batch_size = make_targets(plan.train, config), config.batch_size_for("cpu", plan.words)
    for name, design in DESIGNS.items():
        module, spec, data = prepare(plan, targets, cpu, batch_size=batch_size)
        network = module.network
        if design:
            network.add_module("reader", design(network.pooled_size, network.size, config.dropout))
        make_trainer(plan, cpu, [NextEpoch()]).fit(module, datamodule=data)
        las = score_dev(DevModel(network.eval(), spec, bf16=False), splits.dev).las
        weights = sum(parameter.numel() for parameter in network.reader.parameters())
        yield [name, f"{weights:,}", f"{microseconds_a_word(network.reader, network.pooled_size):.0f}", las]


def main() -> None:
    parser = argument_parser(__doc__)
    parser.add_argument("settings", nargs="*", metavar="KEY=VALUE", help="such as epochs=10")
    arguments = parser.parse_args()
    tune_process()
    config = load_config("fast", [*_BRIEF, *arguments.settings])
    print(describe_cpu())
    with tempfile.TemporaryDirectory() as folder:
        output = Output(Path(folder))
        output.begin({})
        rows = trials(config, read_splits(arguments.ud / EWT, config), output)
        print_table("English-EWT dev", ["layers", "weights", "µs a word", "LAS"], rows)


if __name__ == "__main__":
    main()
