from dataclasses import asdict

import pytest

import ncneural
from ncneural.errors import InputError
from ncneural.jobs import parsing
from ncneural.jobs.options import ParseOptions

#: No value is the default.
VALUES = {"input_format": "lines", "language": "en", "family": "any-tree", "max_depth": 3, "max_layers": 4}
VALUES |= {"margin": 0.5, "k_best": 2, "abbreviations": ("Fig.",), "keep_tokens": ("C++",)}
SWITCHES = {"label_constraints": False} | dict.fromkeys(
    ("enhanced", "confidence", "keep_heads", "offsets", "spaces", "expand_tokens"), True
)


@pytest.mark.parametrize("name", asdict(ParseOptions()))
@pytest.mark.filterwarnings("ignore:keep_heads")
def test_python_and_the_command_line_pass_on_every_option(parse, toy_model, tmp_path, monkeypatch, name):
    seen, value = [], (VALUES | SWITCHES)[name]

    def refuse(model, options):
        seen.append(getattr(options, name))
        raise InputError("Far enough.")

    monkeypatch.setattr(parsing, "annotation_options", refuse)
    flag = "--" + "no-" * (value is False) + name.replace("_", "-")
    arguments = [flag] if name in SWITCHES else [flag, value]
    if isinstance(value, tuple):
        arguments[1] = tmp_path / "entries"
        arguments[1].write_text(value[0])
    with pytest.raises(InputError, match="Far enough"):
        ncneural.load(toy_model).parse("cat", **{name: value})
    assert "Far enough" in parse(*arguments, stdin="cat").stderr and seen == [value, value]


def test_a_misspelt_option_is_refused(toy_model):
    with pytest.raises(TypeError, match="k_bset"):
        ncneural.load(toy_model).pipe(["cat"], k_bset=2)


def test_label_constraints_can_be_turned_off(parse, toy_model, monkeypatch):
    seen, annotate = [], parsing.annotate
    monkeypatch.setattr(
        parsing, "annotate", lambda *given: seen.append(given[2].label_constraints) or annotate(*given)
    )
    parse(stdin="The cat.")
    parse("--no-label-constraints", stdin="The cat.")
    list(ncneural.load(toy_model).pipe(["The cat."], label_constraints=False))
    assert seen == [True, False, False]
