import pytest

from ncneural.errors import UsageError
from ncneural.transitions.settings import model_systems
from ncneural.transitions.systems import make_system

BOTH = ["multiple-heads", "cycles"]


@pytest.mark.parametrize(
    ("parser", "slots", "actions"),
    [
        ("two-planar", 10, "Shift Left-Arc Right-Arc Reduce Switch"),
        ("planar", 8, "Shift Left-Arc Right-Arc Reduce"),
        ("arc-eager", 8, "Shift Left-Arc Right-Arc Reduce"),
        ("arc-standard", 8, "Shift Left-Arc Right-Arc"),
        ("hybrid", 8, "Shift Left-Arc Right-Arc"),
    ],
)
def test_released_settings_keep_their_meaning(parser, slots, actions):
    system = make_system(parser, ["single-head", "acyclicity"])
    assert model_systems(parser) == model_systems(parser, ["single-head"]) == (system, None)
    assert (system.num_slots, system.num_flags, list(system.action_names)) == (slots, 25, actions.split())


@pytest.mark.parametrize(
    ("parser", "constraints", "tree", "graph"),
    [
        ("two-planar", [], ["two-planar"], ["two-planar", BOTH]),
        ("two-planar", ["single-head"], ["two-planar"], ["two-planar", ["cycles"]]),
        ("two-planar", ["cycles"], ["two-planar"], ["two-planar", ["cycles"]]),
        ("planar", ["acyclicity"], ["planar"], ["planar", ["multiple-heads"]]),
        ("planar", ["single-head", "acyclicity"], ["planar"], ["planar"]),
        (
            "planar",
            ["no-covered-roots"],
            ["planar", ["no-covered-roots"]],
            ["planar", [*BOTH, "no-covered-roots"]],
        ),
        ("arc-standard", [], ["arc-standard"], ["dag-arc-standard"]),
        ("dag-arc-eager", [], ["arc-eager"], ["dag-arc-eager"]),
    ],
)
def test_an_enhanced_model_has_a_system_for_each_column(parser, constraints, tree, graph):
    assert model_systems(parser, constraints, enhanced=True) == (make_system(*tree), make_system(*graph))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"parser": "dag-arc-eager"}, "Set enhanced=true"),
        ({"parser": "planar", "constraints": ["cycles"]}, "Set enhanced=true"),
        ({"parser": "hybrid", "enhanced": True}, "builds only trees"),
        ({"parser": "easy-first", "beam": 2}, "greedy"),
    ],
)
def test_settings_that_do_not_go_together_get_a_way_out(settings, message):
    with pytest.raises(UsageError, match=message):
        model_systems(**settings)
