"""The rate of training `small` on English-EWT, beside the bare encoder's forward and backward pass.

    python benchmarks/training.py UD_FOLDER [KEY=VALUE]...

After each training step the bare encoder runs on the same batch, so both meet the same load on the machine.
"""

import tempfile
import time
from pathlib import Path
from typing import Any

import pytorch_lightning as pl
import torch
from common import EWT, argument_parser, describe_cpu, print_table
from transformers import AutoModel

from ncneural.runtime.torch_engine import find_device
from ncneural.training.config import Config, load_config
from ncneural.training.data.epochs import Step
from ncneural.training.data.splits import read_splits
from ncneural.training.data.targets import make_targets
from ncneural.training.fit import prepare
from ncneural.training.loop.cpu_tuning import tune_process
from ncneural.training.loop.trainer import make_trainer
from ncneural.training.output import Output
from ncneural.training.plan import Plan

_WARM_UP, _STEPS = 5, 30


class Stopwatch(pl.Callback):
    """All the time between two steps counts as training, but for that of the bare encoder."""

    def __init__(self, config: Config) -> None:
        cut = {"num_hidden_layers": config.encoder_layers} if config.encoder_layers else {}
        self._bare = AutoModel.from_pretrained(config.encoder, attn_implementation="eager", **cut).train()
        self._bare.get_input_embeddings().requires_grad_(False)
        self._last = time.perf_counter()
        self.words, self.training_seconds, self.bare_seconds = 0, 0.0, 0.0

    def on_train_batch_end(
        self, trainer: pl.Trainer, pl_module: pl.LightningModule, outputs: Any, batch: Step, batch_idx: int
    ) -> None:
        if pl_module.device.type != "cpu":  # A step does not wait for the device to finish it.
            torch.accelerator.synchronize()
        start, inputs = time.perf_counter(), batch.batch.inputs
        self._bare.to(pl_module.device).zero_grad()
        with trainer.precision_plugin.forward_context():
            total = self._bare(inputs.ids, inputs.mask)[0].float().mean()
        total.backward()
        if pl_module.device.type != "cpu":
            torch.accelerator.synchronize()
        end = time.perf_counter()
        if batch_idx >= _WARM_UP:
            self.words += len(inputs.affixes)
            self.training_seconds += start - self._last
            self.bare_seconds += end - start
        self._last = end


def measure(plan: Plan) -> Stopwatch:
    config, device = plan.config, find_device(plan.config.device)
    batch_size = config.batch_size_for(device.type, plan.words)
    module, _, data = prepare(plan, make_targets(plan.train, config), device, batch_size=batch_size)
    stopwatch = Stopwatch(config)
    trainer = make_trainer(plan, device, [stopwatch])
    trainer.fit_loop.epoch_loop.max_steps = _WARM_UP + _STEPS
    trainer.fit(module, datamodule=data)
    return stopwatch


def main() -> None:
    parser = argument_parser(__doc__)
    parser.add_argument("settings", nargs="*", metavar="KEY=VALUE", help="such as device=cuda")
    arguments = parser.parse_args()
    tune_process()
    configs = {
        loss: load_config("small", [f"loss={loss}", "segmenter_epochs=1", *arguments.settings])
        for loss in ("head", "crf")
    }
    splits = read_splits(arguments.ud / EWT, configs["head"])
    with tempfile.TemporaryDirectory() as folder:
        output = Output(Path(folder))
        output.begin({})
        watches = {loss: measure(Plan(config, [splits], output)) for loss, config in configs.items()}
    shares = {loss: watch.bare_seconds / watch.training_seconds for loss, watch in watches.items()}
    print(describe_cpu())
    print_table(
        f"{_STEPS} steps on {torch.get_num_threads()} thread(s)",
        ["loss", "words/s", "bare encoder's words/s", "share of that", "time over `head`"],
        (
            [
                f"`{loss}`",
                *(f"{watch.words / time:,.0f}" for time in (watch.training_seconds, watch.bare_seconds)),
                *(shares[loss], shares["head"] / shares[loss]),
            ]
            for loss, watch in watches.items()
        ),
    )


if __name__ == "__main__":
    main()
