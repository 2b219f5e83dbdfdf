"""What goes wrong in a run must leave the best model whole, and say what happened."""

import errno
import os
import signal

import pytest

from ncneural.training.loop import parser_module
from tests.training.runs import IN_EPOCH_2, at_step, weights


@pytest.fixture
def train(train_briefly):
    return lambda *arguments: train_briefly("epochs=2", *arguments)


def test_a_finished_model_is_replaced_only_when_asked(train, out):
    train("epochs=1")
    before = weights(out)
    refused = train("epochs=1", "seed=2")
    assert refused.code == 1 and "--overwrite" in refused.stderr
    assert train("--resume", "seed=2").code == 0 and weights(out) == before
    assert train("--overwrite", "epochs=1", "seed=2").code == 0 and weights(out) != before


@pytest.mark.parametrize("presses", [1, 2])
def test_ctrl_c(train, out, monkeypatch, presses):
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    at_step(monkeypatch, IN_EPOCH_2, lambda: [signal.raise_signal(signal.SIGINT) for _ in range(presses)])
    result = train()
    assert signal.signal(signal.SIGINT, handler) is signal.default_int_handler
    assert ("Saved the state" in result.stderr) == (presses == 1)
    assert result.code == 130 and "Interrupted" in result.stderr and "--resume" in result.stderr
    assert weights(out)


def test_a_full_disk(train, out, monkeypatch):
    saved = []

    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        at_step(patch, IN_EPOCH_2, lambda: (saved.append(weights(out)), patch.setattr(os, "fsync", full)))
        result = train()
    assert result.code == 1 and "disk is full" in result.stderr and [weights(out)] == saved
    assert train("--resume").code == 0


@pytest.mark.parametrize("loss", ["head", "crf"])
def test_a_loss_that_turns_nan(train, out, monkeypatch, loss):
    saved, batch_loss = [], parser_module.batch_loss

    def poisoned(network, *arguments):
        network.affixes.weight.data.fill_(float("nan"))
        return batch_loss(network, *arguments)

    at_step(
        monkeypatch,
        IN_EPOCH_2,
        lambda: (saved.append(weights(out)), monkeypatch.setattr(parser_module, "batch_loss", poisoned)),
    )
    result = train(f"loss={loss}")
    assert (
        result.code == 1 and "turned NaN or infinite in epoch 2" in result.stderr and [weights(out)] == saved
    )


def test_an_encoder_that_cannot_be_downloaded(train, out, monkeypatch):
    monkeypatch.setattr("huggingface_hub.constants.HF_HUB_OFFLINE", True)
    result = train("encoder=nobody/no-such-encoder", "family=any-tree")
    assert result.code == 1 and result.stderr.count("\n") == 1 and not out.exists()
    assert "cannot download the encoder 'nobody/no-such-encoder'" in result.stderr


def test_other_files_in_the_output_folder_stay(train, out):
    (out / "unfinished").mkdir(parents=True)
    (out / "unfinished" / "chapter.txt").write_text("mine")
    assert train("epochs=1").code == 0
    assert [path.read_text() for path in (out / "unfinished").iterdir()] == ["mine"]
