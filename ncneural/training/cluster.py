"""This process's place among those of a run, as SLURM, torchrun or the user's variables give it.

Lightning would trust SLURM's count of tasks even where `srun` has started none of them, and would take the
first process of every node for the first of all. So the place is worked out here, before anything is written.
"""

import os
from dataclasses import dataclass

from ncneural.errors import UsageError
from ncneural.training.config import Config

# The rank that MPI and LSF give their processes, whose other variables Lightning reads well.
_OTHER_RANKS = ("RANK", "OMPI_COMM_WORLD_RANK", "PMI_RANK", "JSM_NAMESPACE_RANK")


@dataclass(frozen=True)
class Place:
    #: Whether this is the one process that writes the output and reports.
    is_first: bool = True
    #: The node, if `srun` started this process as one of several.
    slurm_node: int | None = None
    #: Its number on that node, if `srun` started one process for each device.
    slurm_task: int | None = None


def _number(name: str) -> int:
    value = os.environ.get(name) or "0"
    if not value.isdecimal():
        raise UsageError(f"{name}={value} in the environment is not a whole number. Correct it, or unset it.")
    return int(value)


def _slurm_tasks(config: Config) -> int:
    """How many copies of this command SLURM started. A batch script runs one, whatever SLURM_NTASKS is."""
    if "SLURM_STEP_NUM_TASKS" in os.environ:
        return _number("SLURM_STEP_NUM_TASKS")
    # A wrapper, such as a container's, may pass on the job's variables and not the step's.
    fits = _number("SLURM_NTASKS_PER_NODE") == config.devices and "SLURM_PROCID" in os.environ
    if _number("SLURM_PROCID") or (fits and os.environ.get("ENVIRONMENT") != "BATCH"):
        return _number("SLURM_NTASKS")
    return 1


def _under_srun(config: Config, tasks: int) -> Place:
    nodes = _number("SLURM_STEP_NUM_NODES") or _number("SLURM_NNODES") or config.nodes
    if nodes != config.nodes or tasks not in (nodes, nodes * config.devices):
        raise UsageError(
            f"srun started {tasks} tasks on {nodes} node(s), but the settings are devices={config.devices} "
            f"and nodes={config.nodes}. Start one task for each device, or one for each node."
        )
    task = _number("SLURM_LOCALID") if tasks > nodes else None
    return Place(_number("SLURM_PROCID") == 0, _number("SLURM_NODEID"), task)


def find_place(config: Config) -> Place:
    # LOCAL_RANK is set by torchrun, and by Lightning for the processes that it starts.
    if "LOCAL_RANK" not in os.environ and (tasks := _slurm_tasks(config)) > 1:
        return _under_srun(config, tasks)
    name = "NODE_RANK" if "NODE_RANK" in os.environ else "GROUP_RANK"
    if (node := _number(name)) >= config.nodes:
        raise UsageError(f"{name} is {node}, but nodes={config.nodes}. Set nodes to the number of machines.")
    if config.devices * config.nodes == 1:
        return Place()
    if config.nodes > 1 and not any(rank in os.environ for rank in _OTHER_RANKS[1:]):
        wanted = ["MASTER_ADDR", "MASTER_PORT", name if name in os.environ else "NODE_RANK"]
        if missing := [variable for variable in wanted if variable not in os.environ]:
            raise UsageError(
                f"nodes={config.nodes} needs {', '.join(missing)} in the environment of each machine. "
                "Set them, or start the command with srun."
            )
    return Place(is_first=not any(map(_number, (name, "LOCAL_RANK", *_OTHER_RANKS))))
