from dataclasses import fields

import pytest

from ncneural.jobs.options import ParseOptions
from ncneural.server.api import ParseRequest
from ncneural.server.openapi import ParseReply, Word

TEXT = "The ferry left early.  We didn't mind."


def conllu(*heads):
    return "".join(f"{at}\tw{at}\t_\t_\t_\t_\t{head}\t_\t_\t_\n" for at, head in enumerate(heads, 1))


def from_python(sentences):
    rows = [[line.split("\t") for line in one.serialize().splitlines()] for one in sentences]
    return [[row for row in own if row[0].isdigit()] for own in rows]


def from_server(result):
    columns = list(Word.model_fields)[:10]
    return [
        [["_" if word[name] is None else str(word[name]) for name in columns] for word in sentence["words"]]
        for sentence in result["sentences"]
    ]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (TEXT, {}),
        (TEXT, {"k_best": 3, "confidence": True, "max_depth": None}),
        (TEXT, {"offsets": True, "spaces": True, "input_format": "lines"}),
        (TEXT, {"family": "projective-tree,any-tree", "margin": 1, "max_layers": 2}),
        (TEXT, {"family": "connected-dag", "label_constraints": False}),
        ([["I", "don't", "know"], ["Go"]], {"expand_tokens": True}),
        ("See Xyz. Smith in New York.", {"abbreviations": ["Xyz."], "keep_tokens": ["New York"]}),
    ],
)
def test_the_parse_is_that_of_python(client, fast_parser, text, options):
    reply = client.parse(text, "", **options).json
    assert from_server(reply["results"][0]) == from_python(fast_parser.parse(text, **options))
    assert reply["results"][1] == {"sentences": []}
    assert ParseReply.model_validate(reply).model_dump(exclude_unset=True) == reply


def test_every_option_of_parse_is_offered_and_described(client):
    description = client.ask("/openapi.json").json
    offered = description["components"]["schemas"]["ParseRequest"]["properties"]
    assert set(offered) == {"texts", "model", *(field.name for field in fields(ParseOptions))}
    assert all(field["description"] for field in offered.values())
    defaults = {name: getattr(ParseRequest(texts=[]), name) for name in vars(ParseOptions())}
    assert defaults == vars(ParseOptions())
    assert set(description["paths"]) == {"/parse", "/process", "/models", "/health"}


def test_a_list_of_own_tokens_cannot_name_a_file(client, tmp_path):
    (path := tmp_path / "tokens.txt").write_text("New York\n")
    reply = client.parse("New York", keep_tokens=str(path))
    assert reply.status == 400 and "keep_tokens" in str(reply.json)


def test_one_bad_text_spoils_no_other(client):
    good, crossing = conllu("_", "_", 1), conllu(3, 4, 0, 3)
    bad = [crossing, "1\tw\n", None, "a\ud800", "a\0", [["a\tb"]], [["a\ud800"]], ["a"], conllu(*"_" * 501)]
    reply = client.parse(good, *bad, good, input_format="conllu", keep_heads=True)
    first, *failed, last = reply.json["results"]
    assert reply.status == 200
    assert first == last and first["sentences"][0]["words"][2]["head"] == 1
    causes = ["no tree in", "line 1", "a string", "surrogate", "NUL", "tab", "surrogate", "list of", "of 500"]
    for index, (result, cause) in enumerate(zip(failed, causes, strict=True), 1):
        assert result["sentences"] == [] and result["error"].startswith(f"texts[{index}]: ")
        assert cause in result["error"]


@pytest.mark.parametrize(
    ("given", "start"),
    [
        ({"k_best": 21}, "k_best: the limit is 20"),
        ({"k_best": 0}, "k_best: "),
        ({"k_best": "2"}, "k_best: "),
        ({"k_best": 20, "texts": ["word " * 50_000]}, "k_best: with 20"),
        ({"kbest": 2}, "kbest: no such field. Did you mean 'k_best'?"),
        ({"\ud800": 2}, "\\ud800: no such field"),
        ({"texts": "Hi."}, "texts: "),
        ({"texts": [""] * 10_001}, "texts: the limit is 10,000"),
        ({"family": "tre"}, "family: Unknown family"),
        ({"family": "dag," * 9 + "dag"}, "family: Name at most"),
        ({"family": "any-tree", "max_depth": 3, "spaces": True}, "family and max_depth: any-tree has"),
        ({"margin": 1}, "margin: A margin chooses"),
        ({"max_depth": "deep"}, "max_depth: Give a whole number"),
        ({"keep_heads": True}, "keep_heads: only CoNLL-U"),
        ({"input_format": "conllu", "offsets": True}, "input_format: offsets"),
        ({"input_format": "lines", "texts": ["w " * 6000]}, "texts[0]: sentence 1: 6,000 words are more"),
        ({"input_format": "lines", "texts": ["w, " * 300]}, "texts[0]: sentence 1: 600 words are"),
        ({"input_format": "lines", "texts": ["w" * 500_001]}, "texts[0]: line 1: more than 500,000"),
    ],
)
def test_an_error_names_the_field_and_no_flag(client, given, start):
    reply = client.ask("/parse", {"texts": ["Hi."], **given})
    assert reply.status == 400 and reply.json["error"].startswith(start)
    assert "--" not in reply.text and "`ncneural" not in reply.text


@pytest.mark.parametrize(
    ("body", "status"), [(b"{", 400), (b"[]", 400), (b"[" * 9999, 400), (b'"\xff"', 415)]
)
def test_a_body_that_is_no_json_object(client, body, status):
    reply = client.ask("/parse", body)
    assert reply.status == status and reply.json["error"].startswith("The body")


def test_only_the_models_that_it_started_with_can_be_named(client, toy_model):
    for name in ("en-ewt-small", str(toy_model), "hf://owner/name"):
        for reply in (client.parse("Hi.", model=name), client.process("Hi.", model=name, tokenizer="")):
            assert reply.status == 400 and "is not served here" in reply.text
    assert client.parse("Hi.", model="en-fast").json["model"] == "en-fast"


def test_a_bug_fails_one_text_and_logs_none_of_it(client, steps, monkeypatch):
    logged = []
    monkeypatch.setattr("ncneural.server.work.log.error", lambda form, *values: logged.append(form % values))
    good, bad = client.parse("Fish swim.", "Crash the secret.").json["results"]
    assert good["sentences"] and "The server failed" in bad["error"]
    assert client.process("Crash the secret.", tokenizer="", tagger="").status == 500
    assert len(logged) == 2 and all("KeyError" in line and "secret" not in line for line in logged)
