import json

import pytest

GOLD = "1\tOwls\t_\tNOUN\t_\t_\t2\tnsubj\t_\t_\n2\thoot\t_\tVERB\t_\t_\t0\troot\t_\t_\n\n"


@pytest.fixture
def gold(tmp_path):
    (tmp_path / "gold.conllu").write_text(GOLD)
    return tmp_path / "gold.conllu"


def test_the_published_table_is_reproduced(run_cli, shared):
    folder = shared / "conllu-cases/eval"
    code, out, err = run_cli("evaluate", *sorted(folder.glob("*.conllu")))
    assert (code, err) == (0, "")
    expected = [line.replace("|", "").split() for line in (folder / "eval.txt").read_text().splitlines()[2:]]
    assert [line.rstrip(" -").split() for line in out.splitlines()[2 : 2 + len(expected)]] == expected


def test_json_has_the_scores_at_its_top(run_cli, gold):
    report = json.loads(run_cli("evaluate", gold, "-", "--json", stdin=GOLD.replace("nsubj", "obj")).stdout)
    assert [report[name] for name in ("UAS", "LAS", "UEM", "LEM")] == [100, 50, 100, 0]
    assert report["by_relation"]["nsubj"]["recall"] == 0
    assert report["non_projective"]["precision"] is None


def test_breakdowns_in_markdown(run_cli, gold):
    out = run_cli("evaluate", gold, gold, "--markdown", "--breakdown").stdout
    rows = [[cell.strip() for cell in line.split("|")[1:-1]] for line in out.splitlines()]
    assert ["nsubj", "1", "1", "100.00", "100.00", "100.00"] in rows
    assert ["1-10", "2", "2", "100.00", "100.00", "100.00"] in rows


def test_several_roots_are_scored_only_on_request(run_cli, gold):
    forest = GOLD.replace("2\tnsubj", "0\troot")
    code, out, err = run_cli("evaluate", "-", gold, stdin=forest)
    assert (code, out) == (1, "")
    assert "line 2: several roots" in err and "--allow-non-trees" in err
    assert (
        json.loads(run_cli("evaluate", gold, "-", "--allow-non-trees", "--json", stdin=forest).stdout)["UAS"]
        == 50
    )


def test_unannotated_gold_words_are_mentioned(run_cli, gold):
    code, _, err = run_cli("evaluate", "-", gold, stdin=GOLD.replace("2\tnsubj", "_\t_"))
    assert code == 0
    assert "1 of 2 gold words" in err


@pytest.mark.parametrize(
    ("options", "stdin", "status", "cause"),
    [
        ([], GOLD.replace("hoot", "hunt"), 1, "The texts differ"),
        ([], "", 1, "no sentences"),
        ([], "Owls hoot.", 1, "not CoNLL-U"),
        (["--raw"], GOLD, 2, "--raw is for parsing"),
        (["--model", "folder"], GOLD, 2, "--model is for parsing"),
        (["--json", "--markdown"], GOLD, 2, "not both"),
    ],
)
def test_refusals(run_cli, gold, options, stdin, status, cause):
    code, out, err = run_cli("evaluate", gold, "-", *options, stdin=stdin)
    assert (code, out, err.count("\n")) == (status, "", 1)
    assert cause in err
