import os

import pytest
import torch

from ncneural.errors import InputError, UsageError
from ncneural.training.cluster import Place, find_place
from ncneural.training.config import Config
from ncneural.training.loop.trainer import choose_devices, pass_on_slurm_place

MASTER = "MASTER_ADDR=127.0.0.1 MASTER_PORT=1"
SRUN = "SLURM_NTASKS=4 SLURM_STEP_NUM_TASKS=4 SLURM_STEP_NUM_NODES=2"


@pytest.fixture
def place(monkeypatch):
    def find(variables, devices, nodes):
        monkeypatch.setattr(os, "environ", dict(pair.split("=") for pair in variables.split()))
        return find_place(Config(devices=devices, nodes=nodes))

    return find


@pytest.mark.parametrize(
    ("variables", "devices", "nodes", "expected"),
    [
        ("SLURM_NTASKS=4 SLURM_PROCID=0", 1, 1, Place()),
        ("SLURM_NTASKS=2 SLURM_NTASKS_PER_NODE=2 SLURM_PROCID=0 ENVIRONMENT=BATCH", 2, 1, Place()),
        ("SLURM_NTASKS=2 SLURM_NTASKS_PER_NODE=2 SLURM_PROCID=0", 2, 1, Place(True, 0, 0)),
        ("SLURM_NTASKS=1 SLURM_PROCID=0 LOCAL_RANK=1", 2, 1, Place(False)),
        (f"{SRUN} SLURM_PROCID=0", 2, 2, Place(True, 0, 0)),
        (f"{SRUN} SLURM_PROCID=2 SLURM_NODEID=1 SLURM_LOCALID=0", 2, 2, Place(False, 1, 0)),
        ("SLURM_STEP_NUM_TASKS=2 SLURM_NNODES=2 SLURM_PROCID=1 SLURM_NODEID=1", 4, 2, Place(False, 1, None)),
        (f"{MASTER} NODE_RANK=0", 2, 2, Place()),
        (f"{MASTER} NODE_RANK=1", 2, 2, Place(False)),
        (f"{MASTER} GROUP_RANK=1 RANK=2 LOCAL_RANK=0", 2, 2, Place(False)),
        ("RANK=3", 1, 1, Place()),
    ],
)
def test_only_one_process_is_first(place, variables, devices, nodes, expected):
    assert place(variables, devices, nodes) == expected


@pytest.mark.parametrize(
    ("variables", "devices", "nodes", "said"),
    [
        ("SLURM_NTASKS=4 SLURM_STEP_NUM_TASKS=4", 1, 1, "srun started 4 tasks"),
        (SRUN, 4, 1, "on 2 node"),
        ("NODE_RANK=1", 1, 1, "NODE_RANK is 1, but nodes=1"),
        ("NODE_RANK=first", 1, 1, "not a whole number"),
        ("MASTER_ADDR=127.0.0.1", 1, 2, "needs MASTER_PORT, NODE_RANK"),
    ],
)
def test_a_layout_that_would_hang_or_clash_is_refused(place, variables, devices, nodes, said):
    with pytest.raises(UsageError, match=said):
        place(variables, devices, nodes)


def test_one_task_on_each_node_starts_its_own_processes(place):
    job = "SLURM_STEP_NUM_TASKS=2 SLURM_PROCID=1 SLURM_NODEID=1 SLURM_NODELIST=gpu[3-4] SLURM_JOB_ID=120034"
    pass_on_slurm_place(place(job, 4, 2))
    names = ("MASTER_ADDR", "MASTER_PORT", "NODE_RANK", "LOCAL_RANK")
    assert list(map(os.environ.get, names)) == ["gpu3", "15034", "1", None]


def test_gpus_are_counted_from_the_named_one(monkeypatch):
    monkeypatch.setattr(torch.cuda, "device_count", lambda: 3)
    cases = [("cuda:1", 2), ("cuda", 2), ("cuda:2", 1), ("cpu:0", 2), ("mps", 1)]
    assert [choose_devices(torch.device(name), count) for name, count in cases] == [[1, 2], [0, 1], [2], 2, 1]
    with pytest.raises(InputError, match="cuda:2 to cuda:3, but torch finds 3"):
        choose_devices(torch.device("cuda:2"), 2)
    with pytest.raises(UsageError, match="single device"):
        choose_devices(torch.device("mps"), 2)
