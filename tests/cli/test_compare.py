import json

import pytest


@pytest.fixture
def files(tmp_path):
    """Gold, and parses that mislabel 8 and 2 of its 20 one-word sentences."""
    paths = []
    for name, wrong in ("gold", 0), ("weak", 8), ("a|b", 2):
        paths.append(tmp_path / name)
        labels = ["dep"] * wrong + ["root"] * (20 - wrong)
        paths[-1].write_text("".join(f"1\tHi\t_\t_\t_\t_\t0\t{label}\t_\t_\n\n" for label in labels))
    return paths


def test_json(run_cli, files):
    report = json.loads(run_cli("compare", *files, "--json", "--samples", 500).stdout)
    assert [system["LAS"] for system in report["systems"]] == [60, 90]
    (pair,) = report["pairs"]
    assert (pair["difference"], pair["only_first_right"], pair["only_second_right"]) == (30, 0, 6)
    assert pair["mcnemar_p"] == pytest.approx(2 / 2**6)
    assert 0 < pair["interval"][0] < 30 < pair["interval"][1]


def test_equal_scores_do_not_differ(run_cli, files):
    (pair,) = json.loads(run_cli("compare", *files, "--json", "--metric", "uas").stdout)["pairs"]
    assert (pair["difference"], pair["interval"], pair["mcnemar_p"]) == (0, [0, 0], 1)


def test_tables(run_cli, files):
    out = run_cli("compare", *files, files[0], "--samples", 100).stdout
    assert [line.split()[:4] for line in out.splitlines()[-3:]] == [
        ["1", "vs", "2", "+30.00"],
        ["1", "vs", "3", "+40.00"],
        ["2", "vs", "3", "+10.00"],
    ]
    lines = run_cli("compare", files[0], files[2], "--markdown", "--samples", 100).stdout.splitlines()
    assert len(lines) == 3
    assert len({line.replace(r"\|", "").count("|") for line in lines}) == 1
