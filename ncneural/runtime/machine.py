"""How many cores and how much memory this process may use, within any container's limits."""

import contextlib
import math
import os
import re
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

_PROC, _CGROUPS = Path("/proc"), Path("/sys/fs/cgroup")


def _text(path: Path) -> str:
    """Empty where the system has no such file."""
    try:
        return path.read_text(errors="replace")
    except OSError:
        return ""


def _number(path: Path, key: str = "") -> int | None:
    """The one at the start of the file, or after the key. None for `max` and -1, which mean no limit."""
    match = re.search(rf"^{key}:?\s+(\d+)" if key else r"\A(\d+)", _text(path), re.MULTILINE)
    return int(match[1]) if match else None


def _groups(controller: str) -> Iterator[Path]:
    """The folders of this process's control group and of all above it, in cgroup v1 and v2.

    A container may see its own group as the root, so that the others do not exist.
    """
    for line in _text(_PROC / "self/cgroup").splitlines():
        controllers, _, name = line.partition(":")[2].partition(":")
        if not controllers or controller in controllers.split(","):
            group = PurePosixPath(name.lstrip("/"))
            yield from (_CGROUPS / (controllers and controller) / one for one in (group, *group.parents))


def _cpu_quotas() -> Iterator[float]:
    for group in _groups("cpu"):
        v1 = _text(group / "cpu.cfs_quota_us") + " " + _text(group / "cpu.cfs_period_us")
        if match := re.fullmatch(r"(\d+)\s+([1-9]\d*)\s*", _text(group / "cpu.max") or v1):
            yield int(match[1]) / int(match[2])


def default_threads() -> int:
    """OMP_NUM_THREADS if it is set, else the cores that this process may use."""
    wanted = os.environ.get("OMP_NUM_THREADS", "")
    if wanted.isdigit() and int(wanted):
        return int(wanted)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return max(1, min([cores, *map(math.ceil, _cpu_quotas())]))


def _free_in_groups() -> Iterator[int]:
    """Cached files do not count as used, since the system drops them when it must."""
    for group in _groups("memory"):
        for limit_file, used_file, prefix in (
            ("memory.max", "memory.current", ""),
            ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_"),
        ):
            if (limit := _number(group / limit_file)) is not None:
                files = (
                    _number(group / "memory.stat", prefix + key) for key in ("active_file", "inactive_file")
                )
                yield limit - (_number(group / used_file) or 0) + sum(filter(None, files))


def free_bytes() -> float:
    """The memory that new processes may take. Where the system does not say, half of all, or any."""
    free = math.inf
    if (kilobytes := _number(_PROC / "meminfo", "MemAvailable")) is not None:
        free = 1024 * kilobytes
    else:
        with contextlib.suppress(AttributeError, ValueError, OSError):
            free = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 2
    return min([free, *_free_in_groups()])


def resident_bytes() -> int:
    """The most that this process has held, or 0 where the system does not say."""
    return 1024 * (_number(_PROC / "self/status", "VmHWM") or 0)
