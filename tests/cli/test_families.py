from ncneural import Family


def table(output):
    rows = output.split("\n\n")[0].splitlines()[1:]
    return {name: count for name, count, *_ in map(str.split, rows)}


def test_lists_every_family_once_with_its_count(run_cli):
    result = run_cli("families")
    counts = table(result.stdout)
    assert result.code == 0
    assert len(counts) == len({Family(name) for name in counts}) == 52
    assert [counts[name] for name in ("digraph", "projective-tree", "any-tree")] == ["62,464", "143", "625"]
    assert "No word has two heads" in result.stdout


def test_counts_within_a_depth(run_cli):
    counts = table(run_cli("families", "--words", 12, "--max-depth", 1).stdout)
    assert (counts["noncrossing-tree"], counts["any-tree"]) == ("212,532", "-")


def test_counts_within_layers(run_cli):
    counts = table(run_cli("families", "--words", 10, "--max-layers", 2).stdout)
    assert (counts["undirected-tree"], counts["any-tree"]) == ("2,584", "-")
