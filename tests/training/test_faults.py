"""What goes wrong in a run must leave the best model whole, and say what happened."""

import errno
import os
import signal
import subprocess
import sys

import pytest

from ncneural.checkpoint.folder import read_spec
from ncneural.training.loop import module
from ncneural.training.loop.module import ParserModule

QUICK = ["epochs=4", "segmenter_epochs=2", "dropout=0.1"]


@pytest.fixture
def out(tmp_path):
    return tmp_path / "model"


@pytest.fixture
def train(run_cli, toy_arguments, out):
    return lambda *arguments: run_cli("train", *toy_arguments, *QUICK, "--output", out, *arguments)


def in_epoch(monkeypatch, epoch, action):
    start = ParserModule.on_train_epoch_start

    def hook(self):
        start(self)
        if self.current_epoch + 1 == epoch:
            action()

    monkeypatch.setattr(ParserModule, "on_train_epoch_start", hook)


def weights(folder):
    read_spec(folder)
    return (folder / "model.safetensors").read_bytes()


def test_a_killed_run_resumes_to_the_model_of_an_unbroken_one(train, toy_arguments, out, tmp_path):
    assert train("--output", tmp_path / "unbroken").code == 0
    command = [sys.executable, "-m", "ncneural", "train", *toy_arguments, *QUICK, "--output", out]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        next(line for line in process.stderr if line.startswith("Epoch 1/"))
        process.kill()
    assert "--resume" in train().stderr
    assert "began with seed=1" in train("--resume", "seed=2").stderr
    resumed = train("--resume")
    assert resumed.code == 0 and "Epoch 1/" not in resumed.stderr
    assert weights(out) == weights(tmp_path / "unbroken")


def test_a_finished_model_is_replaced_only_when_asked(train, out):
    train("epochs=1")
    before = weights(out)
    refused = train("epochs=1", "seed=2")
    assert refused.code == 1 and "--overwrite" in refused.stderr
    assert train("--resume", "seed=2").code == 0 and weights(out) == before
    assert train("--overwrite", "epochs=1", "seed=2").code == 0 and weights(out) != before


def test_ctrl_c(train, out, monkeypatch):
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    in_epoch(monkeypatch, 2, lambda: signal.raise_signal(signal.SIGINT))
    result = train()
    signal.signal(signal.SIGINT, handler)
    assert result.code == 130 and "Interrupted" in result.stderr and "--resume" in result.stderr
    assert weights(out)


def test_a_full_disk(train, out, monkeypatch):
    saved = []

    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        in_epoch(patch, 2, lambda: (saved.append(weights(out)), patch.setattr(os, "fsync", full)))
        result = train()
    assert result.code == 1 and "disk is full" in result.stderr and [weights(out)] == saved
    assert train("--resume").code == 0


@pytest.mark.parametrize("loss", ["head", "crf"])
def test_a_loss_that_turns_nan(train, out, monkeypatch, loss):
    saved, batch_loss = [], module.batch_loss

    def poisoned(network, *arguments):
        network.affixes.weight.data.fill_(float("nan"))
        return batch_loss(network, *arguments)

    in_epoch(
        monkeypatch,
        2,
        lambda: (saved.append(weights(out)), monkeypatch.setattr(module, "batch_loss", poisoned)),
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
