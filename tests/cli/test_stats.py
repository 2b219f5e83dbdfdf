import json
import subprocess
import sys

import pytest

from ncneural.treebank.conllu_io import format_conllu
from tests.structure_reference import LATIN_HEADS, sentence_of


@pytest.fixture
def treebank(tmp_path):
    path = tmp_path / "small[1].conllu"
    path.write_text("".join(format_conllu(sentence_of(heads)) for heads in ([2, 0, 2], LATIN_HEADS)))
    return path


def test_json_is_keyed_by_file_name(run_cli, treebank):
    found = json.loads(run_cli("stats", treebank, "--json").stdout)[treebank.name]
    assert (found["sentences"], found["words"], found["noncrossing"], found["weak_depth"]) == (
        2,
        9,
        1,
        {"1": 1},
    )


def test_a_folder_is_one_treebank_and_equal_names_stay_apart(run_cli, treebank, tmp_path):
    (tmp_path / "more").mkdir()
    for name in (treebank.name, "other.conllu"):
        (tmp_path / "more" / name).write_text(treebank.read_text())
    twin = tmp_path / "more" / treebank.name
    found = json.loads(run_cli("stats", treebank, twin, twin.parent, "--json").stdout)
    assert {name: own["sentences"] for name, own in found.items()} == {
        str(treebank): 2,
        str(twin): 2,
        "more": 4,
    }


def test_table(run_cli, treebank):
    rows = [
        [cell.strip() for cell in line.split("|")[1:-1]]
        for line in run_cli("stats", treebank).stdout.splitlines()
    ]
    assert rows[0] == ["", treebank.name]
    assert ["noncrossing, %", "50.00"] in rows and ["max nested crossing depth", "3"] in rows


def test_coloured_bounds(run_cli, treebank):
    found = run_cli(
        "stats", treebank, "--json", "--bounds", "2,3,1", "--bounds", "2,3,0", "--bounds", "0,9,9"
    )
    assert json.loads(found.stdout)[treebank.name]["within_bounds"] == {"2,3,1": 2, "2,3,0": 1, "0,9,9": 0}
    assert "coloured bounds 2,2,1, % | 50.00" in " ".join(run_cli("stats", treebank).stdout.split())
    assert run_cli("stats", treebank, "--bounds", "2,x,1").code == 2


def test_empty_input(run_cli):
    assert run_cli("stats").code == 0


def test_plot(run_cli, treebank, tmp_path):
    pytest.importorskip("matplotlib")
    assert run_cli("stats", treebank, "--plot", tmp_path / "curves.png").code == 0
    assert (tmp_path / "curves.png").read_bytes().startswith(b"\x89PNG")
    assert run_cli("stats", treebank, "--plot", tmp_path / "curves.txt").code == 2


@pytest.mark.parametrize(("heads", "message"), [(["_", 0], "word 1 has no HEAD"), ([2, 1], "cycle")])
def test_statistics_need_trees(run_cli, heads, message):
    result = run_cli("stats", stdin=format_conllu(sentence_of(heads)))
    assert result.code == 1 and message in result.stderr


def test_counting_imports_nothing_heavy(treebank):
    script = (
        "import sys; from ncneural.cli.main import main; assert main(['stats', sys.argv[1]]) == 0; "
        "assert not {'torch', 'numba', 'matplotlib'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script, treebank], check=True, capture_output=True)
