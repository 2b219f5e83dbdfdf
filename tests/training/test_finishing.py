import pytest

from ncneural.checkpoint.folder import read_spec
from ncneural.checkpoint.weights import load_network
from ncneural.jobs.gold import parse_treebank
from ncneural.runtime.model import Model
from ncneural.runtime.torch_engine import TorchEngine
from ncneural.training.config import load_config
from ncneural.training.dev_scores import DevModel, DevScore, count_right, score_families
from ncneural.training.finishing import choose_family
from ncneural.treebank.conllu_io import read_conllu
from ncneural.treebank.sentence import Row, Sentence


def trials(own, other):
    return {
        "own": {"a": DevScore(9, 9, own), "b": DevScore(9, 9, 5)},
        "any-tree": {"a": DevScore(9, 9, other), "b": DevScore(9, 9, 4)},
    }


@pytest.mark.parametrize(("other", "chosen"), [(5, "own"), (6, "own"), (7, "any-tree")])
def test_another_family_must_do_better_over_all_treebanks(other, chosen):
    assert choose_family(trials(5, other), load_config("small")) == chosen


@pytest.mark.parametrize("setting", ["family=noncrossing-tree", "max_depth=3", "family=dag", "parser=planar"])
def test_what_the_user_named_stays(setting, tmp_path):
    (tmp_path / "mine.yaml").write_text(setting.replace("=", ": "))
    for config in (load_config("small", [setting]), load_config(str(tmp_path / "mine.yaml"))):
        assert choose_family(trials(1, 9), config) == "own"


def test_dev_las_minds_case_and_not_subtypes_as_evaluate_does():
    def sentence(*relations):
        return Sentence([Row(str(n + 1), "w", head=str(n), deprel=name) for n, name in enumerate(relations)])

    gold, parsed = sentence("ROOT", "Obj", "nmod:poss", "det"), sentence("root", "obj", "nmod", "det")
    assert count_right([gold], [parsed]) == DevScore(words=4, heads=4, relations=2)


def test_every_family_is_scored_from_one_encoder_pass(toy_model, small_treebank):
    spec = read_spec(toy_model)
    network, gold = load_network(toy_model, spec), list(read_conllu(next(small_treebank.glob("*train*"))))
    families, passes = [None, "projective-tree", "any-tree"], []
    plain = Model(spec, TorchEngine.of(network))
    wanted = [count_right(gold, parse_treebank(plain, gold, family=family)) for family in families]
    network.encoder.register_forward_hook(lambda _, inputs, __: passes.append(len(inputs[0])))
    assert score_families(DevModel(network, spec, bf16=False), gold, families) == wanted
    assert sum(passes) == len(gold) and len(set(wanted)) > 1
