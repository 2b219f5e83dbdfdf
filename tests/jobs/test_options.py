from dataclasses import fields
from inspect import signature

import ncneural
from ncneural.annotation.options import make_options
from ncneural.cli.parse import parse as command
from ncneural.jobs import parsing
from ncneural.jobs.options import ParseOptions
from ncneural.parser import Parser


def test_python_and_the_command_line_offer_every_option():
    names = {field.name for field in fields(ParseOptions)}
    assert set(signature(Parser.parse).parameters) == names | {"self", "text"}
    assert (
        set(signature(make_options).parameters) - {"settings"} <= names <= set(signature(command).parameters)
    )


def test_label_constraints_can_be_turned_off(parse, toy_model, monkeypatch):
    seen, annotate = [], parsing.annotate
    monkeypatch.setattr(
        parsing, "annotate", lambda *given: seen.append(given[2].label_constraints) or annotate(*given)
    )
    parse(stdin="The cat.")
    parse("--no-label-constraints", stdin="The cat.")
    list(ncneural.load(toy_model).pipe(["The cat."], label_constraints=False))
    assert seen == [True, False, False]
