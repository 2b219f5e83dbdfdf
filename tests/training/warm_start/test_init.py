import json

import safetensors.torch
import torch

from ncneural.checkpoint.folder import read_spec
from ncneural.checkpoint.weights import load_network
from ncneural.features.labels import TAG_COLUMNS, Labels
from ncneural.training.config import load_config
from ncneural.training.warm_start.heads import extend_model
from ncneural.training.warm_start.initial import read_initial
from ncneural.training.warm_start.merge import RULES, merge_labels
from tests.training.runs import rewrite


def other_labels(old):
    changes = {
        "upos": ["X", "NOUN"],
        "feats": ["Case=Nom"],
        "relations": ["new", "det", "newer"],
        "root_relations": ["PRED"],
        "lemmas": {"zebra\tNOUN\tNO": "zebra", next(iter(old.lemmas)): "other"},
        "expansions": {"au": ["à", "le"]},
        "spaced_tokens": True,
        "joining_marks": "·",
    }
    return old.model_copy(update=changes)


def test_every_field_of_the_labels_has_a_rule():
    assert set(RULES) == set(Labels.model_fields)


def test_merged_labels_keep_the_old_and_add_the_new(toy_model):
    old = read_spec(toy_model).labels
    assert merge_labels(old, old) == old
    merged = merge_labels(old, other_labels(old))
    assert (merged.upos, merged.relations) == ([*old.upos, "X"], [*old.relations, "new", "newer"])
    assert (merged.root_relations, merged.spaced_tokens, merged.joining_marks) == (
        ["root", "PRED"],
        True,
        "·",
    )
    assert set(merged.expansions) == {*old.expansions, "au"} and len(merged.lemmas) == len(old.lemmas) + 1
    assert merged.lemmas[next(iter(old.lemmas))] == "other"


def test_new_labels_change_no_old_score_and_no_answer(toy_model):
    initial = read_initial(str(toy_model))
    config = load_config(None, defaults=initial.defaults)
    network, spec = extend_model(initial, other_labels(initial.spec.labels), config, torch.device("cpu"))
    old = load_network(toy_model, initial.spec)
    words = torch.randn(50, old.size, generator=torch.Generator().manual_seed(0))

    def outputs(one):
        return [*one.eval().tag(words), one.score_labels(words, words.flip(0))]

    for name, before, after in zip((*TAG_COLUMNS, "relations"), outputs(old), outputs(network), strict=True):
        after = after[:, : len(getattr(spec.labels, name))]
        assert after.shape[1] == len(getattr(spec.labels, name))
        assert torch.allclose(after[:, : before.shape[1]], before, atol=1e-5)
        assert torch.equal(after.argmax(1), before.argmax(1))


def test_a_finished_model_learns_a_new_relation(run_cli, scores, toy_model, small_treebank, out, tmp_path):
    """The new treebank has no XPOS, which the model must not unlearn."""
    renamed = rewrite(small_treebank, tmp_path / "renamed", r"\tdet\t", r"\tarticle\t")
    treebank = rewrite(renamed, tmp_path / "mine", r"^((?:[^\t\n]*\t){4})[^\t]*", r"\1_")
    result = run_cli(
        "train", "--init", toy_model, "--treebank", treebank, "--output", out, "epochs=6", "batch_size=100"
    )
    assert result.code == 0 and "1 in relations" in result.stderr, result.stderr
    assert (
        scores(on_torch=True, gold=treebank / "xx_toy-ud-dev.conllu")["by_relation"]["article"]["recall"] > 90
    )
    on_old = scores("--raw", on_torch=True)
    assert min(on_old[name] for name in ("Sentences", "Words", "XPOS", "Lemmas")) > 95

    before, after = (safetensors.torch.load_file(one / "model.safetensors") for one in (toy_model, out))
    assert all(torch.equal(before[name], after[name]) for name in before if name.startswith("segmenter."))
    old, new = (json.loads((one / "config.json").read_text()) for one in (toy_model, out))
    assert new["training"]["head_lr"] == old["training"]["head_lr"] != load_config(None).head_lr
    card = (out / "README.md").read_text()
    assert "Trained further from" in card and "Trained on 160 sentences" in card
