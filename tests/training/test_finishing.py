import pytest

from ncneural.training.config import load_config
from ncneural.training.dev_scores import DevScore, count_right
from ncneural.training.finishing import choose_family
from ncneural.treebank.sentence import Row, Sentence


def trials(own, other):
    return {
        "own": {"a": DevScore(9, 9, own), "b": DevScore(9, 9, 5)},
        "any-tree": {"a": DevScore(9, 9, other), "b": DevScore(9, 9, 4)},
    }


@pytest.mark.parametrize(("other", "chosen"), [(5, "own"), (6, "own"), (7, "any-tree")])
def test_another_family_must_do_better_over_all_treebanks(other, chosen):
    assert choose_family(trials(5, other), load_config("small")) == chosen


@pytest.mark.parametrize(
    "setting", ["family=noncrossing-tree", "max_depth=3", "enhanced=true", "parser=planar"]
)
def test_what_the_user_named_stays(setting, tmp_path):
    (tmp_path / "mine.yaml").write_text(setting.replace("=", ": "))
    for config in (load_config("small", [setting]), load_config(str(tmp_path / "mine.yaml"))):
        assert choose_family(trials(1, 9), config) == "own"


def test_dev_las_minds_case_and_not_subtypes_as_evaluate_does():
    def sentence(*relations):
        return Sentence([Row(str(n + 1), "w", head=str(n), deprel=name) for n, name in enumerate(relations)])

    gold, parsed = sentence("ROOT", "Obj", "nmod:poss", "det"), sentence("root", "obj", "nmod", "det")
    assert count_right([gold], [parsed]) == DevScore(words=4, heads=4, relations=2)
