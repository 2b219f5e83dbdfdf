"""Runs that are killed, signalled, or spread over processes must end in the model of an unbroken run."""

import json
import re
import shutil
import signal

import pytest
import torch

from ncneural.training.config import load_config
from tests.training.processes import free_port
from tests.training.runs import IN_EPOCH_2, at_step, metrics, weights


def losses(folder):
    return [float(row["loss"]) for row in metrics(folder)]


def test_a_killed_run_resumes_to_the_model_of_an_unbroken_one(train_briefly, start_training, out, tmp_path):
    assert train_briefly("epochs=3", "--output", tmp_path / "unbroken").code == 0
    killed = start_training(
        "epochs=3", "--output", out, "save_minutes=0", signal_at=(IN_EPOCH_2, signal.SIGKILL)
    )
    assert killed.wait()[0] == -signal.SIGKILL
    assert "--resume" in train_briefly("epochs=3").stderr
    assert "began with seed=1" in train_briefly("epochs=3", "--resume", "seed=2").stderr
    resumed = train_briefly("epochs=3", "--resume")
    assert resumed.code == 0 and "Epoch 1/" not in resumed.stderr
    assert re.search(r"Going on after step [1-9] of epoch 2", resumed.stderr)
    assert weights(out) == weights(tmp_path / "unbroken")
    assert losses(out) == pytest.approx(losses(tmp_path / "unbroken"), abs=1e-3)


def test_sigusr1_saves_and_sigterm_stops(train_briefly, small_treebank, out, tmp_path, monkeypatch):
    """In a SLURM batch job, with silver data and averaged weights."""
    for name, value in {"SLURM_NTASKS": "4", "SLURM_PROCID": "0", "SLURM_JOB_ID": "7"}.items():
        monkeypatch.setenv(name, value)
    arguments = ["--silver", small_treebank / "xx_toy-ud-train.conllu", "average=0.9"]
    with monkeypatch.context() as patch:
        at_step(patch, 2, lambda: signal.raise_signal(signal.SIGUSR1))
        at_step(patch, 3, lambda: shutil.copytree(out, tmp_path / "copy"))
        unbroken = train_briefly(*arguments)
    assert unbroken.code == 0 and "Saved the state after step 2 of epoch 1" in unbroken.stderr
    assert "train.conllu`, which holds 40 model-labelled sentences" in (out / "README.md").read_text()

    arguments += ["--output", tmp_path / "copy", "--resume"]
    assert "--silver digest" in train_briefly(*arguments[2:]).stderr
    with monkeypatch.context() as patch:
        at_step(patch, IN_EPOCH_2, lambda: signal.raise_signal(signal.SIGTERM))
        stopped = train_briefly(*arguments)
    assert stopped.code == 130 and "after step 2 of" in stopped.stderr and "--resume" in stopped.stderr
    assert f"Going on after step {IN_EPOCH_2} of epoch 1" in train_briefly(*arguments).stderr
    assert weights(tmp_path / "copy") == weights(out)


def test_a_run_stopped_at_its_very_end_is_finished_by_resume(train_briefly, out, monkeypatch):
    def interrupted(*_, **__):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr("ncneural.training.finishing.finish_model", interrupted)
        assert train_briefly("scorer=biaffine").code == 130
    before = weights(out)
    # The first release kept no more of a run's progress than this.
    state = torch.load(out / "unfinished" / "last.ckpt")
    state["callbacks"] = {"Export": {"history": state.pop("progress")["history"]}}
    torch.save(state, out / "unfinished" / "last.ckpt")
    # It had one scorer and another default for `doubt`, and kept the English rules for any treebank.
    run = out / "unfinished" / "run.json"
    began = json.loads(run.read_text()) | {"doubt": 2.5, "text_rules": "english"}
    del began["scorer"], began["encoder_layers"]
    run.write_text(json.dumps(began))
    refused = train_briefly("--resume", "encoder=another", "encoder_layers=6")
    assert refused.code != 0 and "not another" in refused.stderr
    # Its packaged configs named another encoder than today's, and no count of layers.
    small = load_config("small")
    resumed = train_briefly("--resume", f"encoder={small.encoder}", f"encoder_layers={small.encoder_layers}")
    assert resumed.code == 0 and "Epoch 1/" not in resumed.stderr and "Kept epoch 1" in resumed.stderr
    assert weights(out) == before and not (out / "unfinished").exists()


def test_two_devices_two_nodes_and_two_slurm_tasks_agree(
    start_training, scores, small_treebank, out, tmp_path
):
    settings = ["epochs=3", "batch_size=40", "family=noncrossing-tree"]
    one_task = {"SLURM_NTASKS": 1, "SLURM_STEP_NUM_TASKS": 1, "SLURM_PROCID": 0, "SLURM_LOCALID": 0}
    status, said = start_training(*settings, "--output", out, "devices=2", **one_task).wait()
    assert status == 0 and said.count("Epoch 3/3") == 1 and "on 2 cpu devices" in said, said
    found, rows = scores(on_torch=True, gold=small_treebank / "xx_toy-ud-dev.conllu"), metrics(out)
    assert {int(row["dev_words"]) for row in rows} == {found["metrics"]["Words"]["gold"]}
    assert found["LAS"] == pytest.approx(max(float(row["dev_LAS"]) for row in rows), abs=0.8)

    # Two nodes overwrite a model, and only the second is told to stop.
    other = shutil.copytree(out, tmp_path / "other")
    settings += ["--output", other]
    cluster = {"MASTER_ADDR": "127.0.0.1", "MASTER_PORT": free_port()}
    nodes = [
        start_training(*settings, "nodes=2", "--overwrite", NODE_RANK=rank, signal_at=at, **cluster)
        for rank, at in enumerate([None, (9, signal.SIGTERM)])
    ]
    (first, said), (second, said_by_second) = (node.wait() for node in nodes)
    assert (first, second) == (130, 130) and "Saved the state after step" in said, said + said_by_second
    assert said_by_second.startswith("Interrupted") and "Epoch 3/3" not in said

    job = {
        "SLURM_NTASKS": 2,
        "SLURM_STEP_NUM_TASKS": 2,
        "SLURM_NODELIST": "127.0.0.1",
        "MASTER_PORT": free_port(),
    }
    tasks = [
        start_training(*settings, "devices=2", "--resume", SLURM_PROCID=rank, SLURM_LOCALID=rank, **job)
        for rank in range(2)
    ]
    (first, said), (second, said_by_second) = (task.wait() for task in tasks)
    assert (first, second) == (0, 0) and "Kept epoch" in said and "epoch" not in said_by_second, said
    assert weights(other) == weights(out) and losses(other) == pytest.approx(losses(out), abs=1e-3)
