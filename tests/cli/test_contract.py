import pytest

SCORES = "# root, then heads 1 to 3\n0 0 2 1\n\n3 0 0 -inf\n0 5 1 0\n"


def fields(result):
    return dict(line.split("\t") for line in result.stdout.splitlines())


@pytest.mark.parametrize(
    ("options", "score", "tree"),
    [
        ([], "10", "2>1 0>2 1>3"),
        (["--max-layers", 1], "6", "2>1 0>2 2>3"),
        (["--family", "projective-tree"], "6", "2>1 0>2 2>3"),
    ],
)
def test_the_best_tree(run_cli, options, score, tree):
    for text in (SCORES, "9,9,9,9\n" + SCORES):
        found = fields(run_cli("contract", *options, stdin=text))
        assert (found["best score"], found["best tree"]) == (score, tree)


def test_the_forest(run_cli):
    assert run_cli("contract", "--forest", stdin="1 0 2\n3 -inf 0\n").stdout.splitlines() == [
        "tree\trun1(1.0,2.0)\t0>2\t3",
        "run1(1.0,2.0)\tpair1(1.0,2.0) run0(2.0,2.0)\t_\t0",
        "pair1(1.0,2.0)\trun0(1.1,1.1) run0(2.0,2.0)\t2>1\t2",
        "run0(2.0,2.0)\t_\t_\t0",
        "run0(1.1,1.1)\t_\t_\t0",
    ]


def test_sizes(run_cli):
    found = fields(run_cli("contract", "--words", 10, "--family", "undirected-tree"))
    assert list(found.values()) == ["246675", "10", "119", "2036"]
    assert fields(run_cli("contract", "--words", 3, "--max-layers", 0))["trees"] == "0"
    found = fields(run_cli("contract", "--automaton", "size", "--max-layers", 3, "--types", 2))
    assert found == {"states": "85", "transitions": "126"}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "0 rows of 0"),
        ("1 2 3 4\n", "1 rows of 4"),
        ("0 1 2\nx y z\n", "line 2"),
        ("0 1 2\n\n0 1\n", "line 3: 2 scores"),
        ("0 nan 1\n0 1 1\n", "line 1: a score is NaN"),
        ("-inf 0\n", "allow no noncrossing-tree"),
    ],
)
def test_bad_scores_are_named(run_cli, text, message):
    result = run_cli("contract", stdin=text)
    assert result.code == 1 and message in result.stderr


@pytest.mark.parametrize(
    "arguments",
    ["--automaton size", "--types 2", "a --words 3", "--words 3 --family dag", "--words 0", "--words 101"],
)
def test_bad_usage(run_cli, arguments):
    assert run_cli("contract", *arguments.split()).code == 2
