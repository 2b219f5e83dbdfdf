import json
import os
import signal
import threading
from pathlib import Path, PureWindowsPath

import pytest
from distributed import Client, LocalCluster

from ncneural.errors import UsageError
from ncneural.jobs import output_folder
from ncneural.jobs.naming import below_common_folder
from ncneural.jobs.output_folder import JOURNAL, name_outputs


def contents(folder):
    return {path.name: path.read_text() for path in folder.iterdir() if path.name != JOURNAL}


@pytest.fixture
def files(tmp_path):
    paths = [tmp_path / f"{number}.txt" for number in range(5)]
    for number, path in enumerate(paths, 1):
        path.write_text("The cat chase the dog. " * number)
    return paths


def named(output, path):
    """A file's output as it is among others."""
    return f"# newdoc id = {path.name}\n" + output.replace("# sent_id = ", f"# sent_id = {path.stem}:")


def test_output_names():
    names = name_outputs(
        [Path("/in/a/x.txt"), Path("/in/b/x.txt"), Path("/in/b/y.txt.gz")], Path("/out"), ".conllu"
    )
    assert list(map(str, names.values())) == ["/out/a/x.txt.conllu", "/out/b/x.txt.conllu", "/out/y.conllu"]
    with pytest.raises(UsageError, match="both an input and an output"):
        name_outputs([Path("/in/x.conllu")], Path("/in"), ".conllu")


@pytest.mark.parametrize("how", [[], ["--workers", "2"]], ids=["one-process", "workers"])
def test_a_bad_file_stops_no_other_and_a_rerun_skips_the_finished(parse, files, tmp_path, how):
    out = tmp_path / "out"
    files[1].write_bytes(b"\0\1\2")
    result = parse(*files, "--output-dir", out, *how)
    assert result.code == 1 and "1.txt" in result.stderr and "1 of 5 files" in result.stderr
    assert contents(out) == {
        f"{path.stem}.conllu": named(parse(path).stdout, path) for path in files if path != files[1]
    }
    files[1].write_text("The owl greet the fox.")
    (out / "0.conllu").write_text("finished")
    assert parse(*files, "--output-dir", out).code == 0
    assert contents(out)["0.conllu"] == "finished" and "owl" in contents(out)["1.conllu"]


def test_ids_are_unique_and_valid_across_the_outputs(parse, tmp_path):
    paths = [tmp_path / name for name in ("a/x.txt", "b/x.txt", "y z.txt", "y%20z.txt")]
    for path in paths:
        path.parent.mkdir(exist_ok=True)
        path.write_text("The cat chase the dog.")
    assert parse(*paths, "--output-dir", tmp_path / "out", "--output-format", "json").code == 0
    records = [json.loads(path.read_text()) for path in sorted((tmp_path / "out").rglob("*.jsonl"))]
    assert [(record["doc_id"], record["sent_id"]) for record in records] == [
        ("a/x.txt", "a%2Fx.txt:1"),
        ("b/x.txt", "b%2Fx.txt:1"),
        ("y z.txt", "y%20z:1"),
        ("y%20z.txt", "y%2520z:1"),
    ]


def test_an_output_is_made_again_if_its_input_or_the_options_changed(parse, files, tmp_path):
    def run(*options):
        result = parse(*files[:2], "--output-dir", tmp_path / "out", *options)
        return result, contents(tmp_path / "out")

    run()
    assert "Skipped 2" in run("--threads", "2")[0].stderr
    files[0].write_text("The owl greet the fox.")
    os.utime(files[0], (0, 0))  # As when another file is moved there.
    result, outputs = run()
    assert "Skipped 1" in result.stderr and "owl" in outputs["0.conllu"]
    os.utime(tmp_path / "out" / "1.conllu", (0, 0))
    assert "Skipped 1" in run()[0].stderr
    assert all("HeadProb" in output for output in run("--confidence")[1].values())
    for _ in range(2):  # A run that fails leaves the old outputs, which must not pass for its own.
        assert "2 of 2 files" in run("--max-depth", "0")[0].stderr
    (tmp_path / "out" / JOURNAL).unlink()
    result, outputs = run()
    assert "no record of the options" in result.stderr and "HeadProb" in outputs["0.conllu"]


@pytest.mark.skipif(not Path("/proc/self/fd").is_dir(), reason="finds the worker through /proc")
def test_a_worker_killed_midway_changes_nothing(parse, files, tmp_path):
    assert parse(*files, "--output-dir", tmp_path / "alone").code == 0
    # One input is a pipe, so that its worker is surely in the middle of it when it is killed.
    files[2].rename(tmp_path / "real")
    os.mkfifo(files[2])
    settings = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with LocalCluster(n_workers=2, **settings) as cluster, Client(cluster) as client:
        processes = client.run(os.getpid).values()

        def kill_the_reader():
            with files[2].open("w") as pipe:
                while not (readers := [pid for pid in processes if holds(pid, files[2])]):
                    pipe.flush()
                (tmp_path / "real").replace(files[2])
                os.kill(readers[0], signal.SIGKILL)

        killer = threading.Thread(target=kill_the_reader, daemon=True)
        killer.start()
        result = parse(*files, "--output-dir", tmp_path / "shared", "--scheduler", cluster.scheduler_address)
        killer.join(10)
    assert result.code == 0 and not (tmp_path / "real").exists()
    assert contents(tmp_path / "shared") == contents(tmp_path / "alone")


def holds(pid, path):
    return any(os.path.realpath(link) == str(path) for link in Path(f"/proc/{pid}/fd").iterdir())


def test_names_that_differ_only_in_case_are_kept_apart(tmp_path, monkeypatch):
    def names(*files):
        targets = output_folder.name_outputs([tmp_path / file for file in files], tmp_path / "out", ".conllu")
        return [target.relative_to(tmp_path / "out").as_posix() for target in targets.values()]

    assert names("x/Report.txt", "y/report.txt") == ["x/Report.txt.conllu", "y/report.txt.conllu"]
    monkeypatch.setattr(output_folder, "_ignores_case", lambda folder: False)
    assert names("Report.txt", "report.txt") == ["Report.conllu", "report.conllu"]
    monkeypatch.setattr(output_folder, "_ignores_case", lambda folder: True)
    with pytest.raises(ValueError, match="Two inputs would be written"):
        names("Report.txt", "report.txt")


@pytest.mark.parametrize(
    ("paths", "expected"),
    [
        (
            ["C:/in/a.txt", "D:/in/a.txt", "//nas/share/a.txt"],
            ["C/in/a.txt", "D/in/a.txt", "nas/share/a.txt"],
        ),
        (["C:/In/x/a.txt", "c:/in/y/a.txt"], ["x/a.txt", "y/a.txt"]),
    ],
)
def test_inputs_on_windows_drives(paths, expected):
    assert list(below_common_folder(list(map(PureWindowsPath, paths))).values()) == expected
