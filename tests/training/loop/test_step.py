"""One step of training: what it weighs, and what it asks of a device."""

import copy
import traceback
from contextlib import nullcontext
from dataclasses import replace

import pytest
import torch
from torch.utils._python_dispatch import TorchDispatchMode

from ncneural.training.config import load_config
from ncneural.training.data.collate import collate
from ncneural.training.data.examples import ExampleMaker
from ncneural.training.data.splits import read_splits
from ncneural.training.data.targets import make_targets
from ncneural.training.fit import prepare
from ncneural.training.loop import optimiser
from ncneural.training.loop.losses import batch_loss
from ncneural.training.output import Output
from ncneural.training.plan import Plan
from tests.training.runs import at_step, metrics, weights

KINDS = [
    "loss=head",
    "loss=crf",
    "loss=crf family=2-planar-tree",
    "enhanced=true enhancer=false",
    "enhanced=true enhancer=false loss=crf family=connected-dag",
    "parser=planar",
]


@pytest.fixture
def parts(small_treebank, toy_settings, tmp_path):
    """A network without dropout, four examples and the config."""

    def make(kind):
        config = load_config("small", [*toy_settings, *kind.split()])
        plan = Plan(config, [read_splits(small_treebank, config)], Output(tmp_path))
        plan.train[0].words[0].head = "_"
        targets = make_targets(plan.train, config)
        module, spec, _ = prepare(plan, targets, torch.device("cpu"), batch_size=100)
        examples = ExampleMaker(spec.labels, spec.pieces).sentences(plan.train[:4], targets[:4])
        for parameter in module.network.parameters():
            torch.nn.init.normal_(parameter, std=0.3)
        return module.network.eval(), examples, config

    return make


@pytest.mark.parametrize("kind", KINDS)
def test_a_batch_costs_the_weighted_sum_of_its_sentences(parts, kind):
    network, examples, config = parts(kind)

    def total(some):
        return batch_loss(network, collate(some), config).item() * sum(len(one.forms) for one in some)

    shares = [1, 0.25, 0.5, 1]
    pairs = list(zip(examples, shares, strict=True))
    weighted = [replace(one, answers=replace(one.answers, weight=float(weight))) for one, weight in pairs]
    assert total(weighted) == pytest.approx(sum(weight * total([one]) for one, weight in pairs), rel=1e-4)


@pytest.mark.parametrize("kind", KINDS)
def test_the_loss_runs_on_a_device_whose_values_cannot_be_read(parts, kind, monkeypatch):
    """The meta device raises at any tensor left on the host, and at any value or shape asked of it."""
    network, examples, config = parts(kind)
    monkeypatch.setattr("transformers.masking_utils._ignore_bidirectional_mask_sdpa", lambda *_: False)
    monkeypatch.setattr(torch, "autocast", lambda *_, **__: nullcontext())  # It knows no meta device.
    shortest = min(examples[1:], key=lambda one: len(one.forms))
    batch = collate([shortest] if "enhanced" in kind else [examples[0], shortest])
    loss = batch_loss(network.train().to("meta"), batch.to(torch.device("meta")), config)
    assert loss.is_meta and loss.requires_grad


class Waits(TorchDispatchMode):
    """Notes the file of each operation for which the host would have to wait for a GPU."""

    _NAMES = ("_local_scalar_dense", "is_nonzero", "item", "nonzero", "masked_select", "unique", "equal")

    def __init__(self):
        super().__init__()
        self.files = []

    def __torch_dispatch__(self, function, types, args=(), kwargs=None):
        name = function.overloadpacket.__name__
        indices = args[1] if name in ("index", "index_put", "index_put_", "_index_put_impl_") else ()
        by_mask = any(index is not None and index.dtype == torch.bool for index in indices)
        if by_mask or name in self._NAMES or "unique" in name:
            callers = [frame.filename for frame in traceback.extract_stack()[:-1]]
            self.files.append(next(file for file in reversed(callers) if "/torch/" not in file))
        return function(*args, **(kwargs or {}))


def test_whole_steps_wait_only_in_the_encoders_library(train_briefly, monkeypatch):
    """Hugging Face's encoders ask once whether a batch has any padding."""
    waits = Waits()
    at_step(monkeypatch, 2, waits.__enter__)
    at_step(monkeypatch, 5, lambda: waits.__exit__(None, None, None))
    assert train_briefly("enhanced=true", "enhancer=false", "average=0.9").code == 0
    assert [file for file in waits.files if "/transformers/" not in file] == [] and len(waits.files) <= 3
    with waits:
        torch.ones(2)[torch.ones(2) > 0].sum().item()
    assert waits.files[-2:] == [__file__] * 2


@pytest.mark.parametrize("scale", [None, 1024.0])
def test_clipping_allows_for_the_scale_of_fp16_and_needs_no_foreach_kernel(scale, monkeypatch):
    for name in ("_has_foreach_support", "_device_has_foreach_support"):  # As on mps.
        monkeypatch.setattr(f"torch.nn.utils.clip_grad.{name}", lambda *_: False)
    parameter = torch.nn.Parameter(torch.zeros(2))
    parameter.grad = torch.tensor([6.0, 8.0]) * (scale or 1)
    scaler = scale and torch.amp.GradScaler("cpu", init_scale=scale)
    optimiser.clip_gradients(torch.optim.SGD([parameter]), scaler)
    assert (parameter.grad / (scale or 1)).tolist() == pytest.approx([1.2, 1.6])


def test_the_average_moves_a_share_of_the_way(parts):
    network = parts("loss=head")[0]
    average, before = optimiser.copy_for_average(network), copy.deepcopy(network.arcs.second.root.weight.data)
    network.arcs.second.root.weight.data += 1
    optimiser.update_average(average, network, decay=0.75, steps=1)
    assert torch.allclose(average.arcs.second.root.weight, before + 0.9)
    optimiser.update_average(average, network, decay=0.75, steps=1000)
    assert torch.allclose(average.arcs.second.root.weight, before + 0.925, atol=1e-6)


def test_the_average_is_what_is_saved(train_briefly, out, tmp_path):
    train_briefly("average=0.9")
    train_briefly("--output", tmp_path / "plain")
    assert metrics(out)[0]["loss"] == metrics(tmp_path / "plain")[0]["loss"]
    assert weights(out) != weights(tmp_path / "plain")
