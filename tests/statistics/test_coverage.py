import json

from ncneural.statistics.coverage import statistics
from tests.structure_reference import LATIN_HEADS, all_trees, treebank_trees


def test_the_reference_figures(shared):
    reference = json.loads((shared / "reference/treebank_stats.json").read_text())
    for name, expected in reference.items():
        found = statistics(heads for heads, _ in treebank_trees(shared)[name])
        assert {key: found[key] for key in expected} == expected, name
        assert found["planes_unproved"] == 0


def test_all_trees_of_five_words_have_the_known_counts():
    """n^(n-1) trees, C(3n-2, n-1)/n projective ones, and n C(3n-3, n-1)/(2n-1) noncrossing ones."""
    found = statistics(all_trees(5))
    assert (found["sentences"], found["projective"], found["noncrossing"]) == (625, 143, 275)
    assert found["within_bounds"]["2,2,1"] == 384
    assert sum(found["strong_depth"].values()) == 275 and sum(found["contraction_layers"].values()) == 625


def test_the_latin_example_needs_three_colours_but_two_planes():
    found = statistics([LATIN_HEADS])
    assert (found["nested_crossing_depth"], found["planes"], found["weak_depth"]) == ({"3": 1}, {"2": 1}, {})
