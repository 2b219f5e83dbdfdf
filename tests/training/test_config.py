import pytest

from ncneural.errors import InputError, UsageError
from ncneural.training.config import load_config


@pytest.mark.parametrize(
    ("name", "encoder"),
    [
        ("small", "all-MiniLM-L12-v2"),
        ("small-multilingual", "paraphrase-multilingual-MiniLM-L12-v2"),
        ("base", "/roberta-base"),
        ("base-multilingual", "xlm-roberta-base"),
        ("fast", "all-MiniLM-L6-v2"),
        ("enhanced", "all-MiniLM-L12-v2"),
        ("two-planar", "all-MiniLM-L12-v2"),
    ],
)
def test_packaged_configs(name, encoder):
    assert load_config(name).encoder.endswith(encoder)


@pytest.mark.parametrize(
    ("overrides", "layers"),
    [
        ([], 6),
        (["encoder=sentence-transformers/all-MiniLM-L12-v2"], 6),
        (["encoder=other"], None),
        (["encoder=other", "encoder_layers=8"], 8),
        (["encoder_layers=none"], None),
    ],
)
def test_a_configs_count_of_layers_is_for_its_own_encoder(overrides, layers):
    assert load_config("small", overrides).encoder_layers == layers


def test_overrides_beat_the_file(tmp_path):
    (tmp_path / "mine.yaml").write_text("epochs: 3\nhead_lr: 1e-3\nseed: 5\n")
    overrides = ["epochs=4", "max_depth=none", "lift=true", "parser=planar", "constraints=[no-covered-roots]"]
    config = load_config(str(tmp_path / "mine.yaml"), overrides)
    assert (config.epochs, config.seed, config.head_lr, config.max_depth, config.lift) == (
        4,
        5,
        1e-3,
        None,
        True,
    )
    assert config.constraints == ("no-covered-roots",)


def test_a_file_spells_values_as_the_command_line_does(tmp_path):
    (tmp_path / "mine.yaml").write_text("max_depth: none\nparser: planar\nconstraints: no-covered-roots\n")
    config = load_config(str(tmp_path / "mine.yaml"))
    assert (config.max_depth, config.constraints) == (None, ("no-covered-roots",))


@pytest.mark.parametrize(
    ("overrides", "said"),
    [
        (["epoch=3"], "Did you mean 'epochs'"),
        (["training.epochs=3"], "Did you mean 'epochs'"),
        (["epochs=many"], "epochs=many"),
        (["epochs"], "KEY=VALUE"),
        (["family=projectiv-tree"], "projective-tree"),
        (["family=connected+oriented+undirected"], "has no graph"),
        (["parser=hybrid", "loss=crf"], "needs parser=graph"),
        (["parser=hybrid", "enhanced=true"], "builds only trees"),
        (["parser=dag-arc-eager"], "Set enhanced=true"),
        (["parser=easy-first", "beam=2"], "greedy"),
        (["parser=bracket-tagger", "max_depth=none"], "needs a depth bound"),
        (["parser=bracket-tagger", "family=any-tree"], "projective-tree or noncrossing-tree"),
    ],
)
def test_bad_overrides(overrides, said):
    with pytest.raises(UsageError, match=said):
        load_config("small", overrides)


@pytest.mark.parametrize(("content", "said"), [("sed: 1", "'seed'"), ("a: [", "YAML"), ("- 1", "key: value")])
def test_bad_files(tmp_path, content, said):
    (tmp_path / "bad.yaml").write_text(content)
    with pytest.raises(InputError, match=f"bad.yaml.*{said}"):
        load_config(str(tmp_path / "bad.yaml"))


def test_defaults_give_way_and_do_not_count_as_named(tmp_path):
    (tmp_path / "mine.yaml").write_text("seed: 5\n")
    defaults = {"seed": 2, "epochs": 2, "family": "projective-tree"}
    config = load_config(str(tmp_path / "mine.yaml"), ["epochs=4"], defaults=defaults)
    assert (config.seed, config.epochs, config.family) == (5, 4, "projective-tree")
    assert config.model_fields_set == {"seed", "epochs"}


@pytest.mark.parametrize(
    ("settings", "device", "words", "size"),
    [
        ([], "cpu", 200_000, 500),
        ([], "cuda", 200_000, 2000),
        ([], "mps", 200_000, 2000),
        (["devices=2"], "cuda", 200_000, 1000),
        ([], "cuda", 4_000, 500),
        (["batch_size=500"], "cuda", 200_000, 500),
        (["batch_size=64"], "cpu", 200_000, 64),
    ],
)
def test_a_gpu_gets_a_larger_batch_unless_one_is_named(settings, device, words, size):
    assert load_config("small", settings).batch_size_for(device, words) == size
