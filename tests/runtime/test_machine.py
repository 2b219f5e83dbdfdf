import pytest

from ncneural.runtime import machine

GIGABYTE = 1 << 30
V1, V2 = "5:memory:/pod/box\n3:cpu,cpuacct:/pod/box\n0::/\n", "0::/pod/box\n"


@pytest.fixture
def system(tmp_path, monkeypatch):
    """Makes a machine of 16 cores and 64 GB, with these files of its control groups."""

    def make(groups, files):
        files = {f"cgroup/{name}": text for name, text in files.items()}
        files |= {"proc/self/cgroup": groups, "proc/meminfo": f"MemFree: 1 kB\nMemAvailable:  {64 << 20} kB"}
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{text}\n")

    monkeypatch.setattr(machine, "_PROC", tmp_path / "proc")
    monkeypatch.setattr(machine, "_CGROUPS", tmp_path / "cgroup")
    monkeypatch.setattr("os.sched_getaffinity", lambda process: range(16), raising=False)
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    return make


@pytest.mark.parametrize(
    ("groups", "files", "cores"),
    [
        ("", {}, 16),
        (V2, {"pod/box/cpu.max": "max 100000"}, 16),
        (V2, {"pod/box/cpu.max": "400000 100000", "pod/cpu.max": "250000 100000"}, 3),
        (V2, {"cpu.max": "20000 100000"}, 1),
        (V1, {"cpu/pod/box/cpu.cfs_quota_us": -1, "cpu/pod/box/cpu.cfs_period_us": 100000}, 16),
        (V1, {"cpu/cpu.cfs_quota_us": 400000, "cpu/cpu.cfs_period_us": 100000}, 4),
    ],
)
def test_the_cores_are_those_of_the_tightest_limit(system, monkeypatch, groups, files, cores):
    system(groups, files)
    assert machine.default_threads() == cores
    monkeypatch.setenv("OMP_NUM_THREADS", "7")
    assert machine.default_threads() == 7


@pytest.mark.parametrize(
    ("groups", "files", "gigabytes"),
    [
        (V2, {"pod/box/memory.max": "max", "pod/box/memory.current": GIGABYTE}, 64),
        (V2, {"pod/memory.max": 4 * GIGABYTE, "pod/memory.current": GIGABYTE}, 3),
        (
            V2,
            {
                "memory.max": 4 * GIGABYTE,
                "memory.current": 4 * GIGABYTE,
                "memory.stat": f"anon {2 * GIGABYTE}\ninactive_file {GIGABYTE}\nactive_file {GIGABYTE}",
            },
            2,
        ),
        (V1, {"memory/memory.limit_in_bytes": 9223372036854771712}, 64),
        (V1, {"memory/memory.limit_in_bytes": 2 * GIGABYTE, "memory/memory.usage_in_bytes": GIGABYTE}, 1),
    ],
)
def test_free_memory_is_that_of_the_tightest_limit(system, groups, files, gigabytes):
    system(groups, files)
    assert machine.free_bytes() == gigabytes * GIGABYTE
