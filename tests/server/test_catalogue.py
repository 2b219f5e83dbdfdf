"""Which model and language a request gets."""

import shutil

import pytest

import ncneural
from ncneural.runtime.loading import EngineOptions
from ncneural.server import catalogue
from tests.server.serving import wait_until
from tests.toy import in_cyrillic

ENGLISH = "The dog watch the owl."
RUSSIAN = in_cyrillic(ENGLISH)


def chosen(reply):
    """The model, and the language that it noted."""
    assert reply.status == 200, reply.text
    return reply.json["model"], next(
        (code for code in ("en", "ru") if f"# lang = {code}" in reply.text), None
    )


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ({}, ("en-fast", None)),
        ({"language": "English"}, ("en-fast", None)),
        ({"language": "rus"}, ("format-2", "ru")),
        ({"language": "auto"}, ("format-2", "ru")),
        ({"model": "format-2"}, ("format-2", "ru")),
        ({"model": "format-2", "language": "en-GB"}, ("format-2", "en")),
    ],
)
def test_a_language_chooses_the_first_model_that_has_it(polyglot_client, fields, expected):
    assert chosen(polyglot_client.parse(RUSSIAN, **fields)) == expected


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("eng", ("en-fast", None)),
        ("english-ewt-ud-2.17-251125", ("en-fast", None)),
        ("ru", ("format-2", "ru")),
        ("russian-syntagrus", ("format-2", "ru")),
        ("format", ("format-2", "en")),
    ],
)
def test_udpipes_names_for_models(polyglot_client, name, expected):
    assert chosen(polyglot_client.process(ENGLISH, model=name, tokenizer="", tagger="")) == expected


def test_a_language_that_is_not_served_is_refused(polyglot_client):
    for fields, start in [
        ({"language": "German"}, "language: German (de) is not served here. The languages are en, ru."),
        ({"language": "ru", "model": "en-fast"}, "language: Russian (ru) is not served by en-fast."),
        ({"language": "../x"}, "language: '../x' is not served here."),
    ]:
        reply = polyglot_client.parse("Hi.", **fields)
        assert reply.status == 400 and reply.json["error"].startswith(start)
    assert polyglot_client.process("", model="german-gsd").text.startswith("model: German (de) is not served")


def test_languages_share_a_batch_and_each_text_gets_its_own(polyglot_client, steps, toy_polyglot):
    client, texts = polyglot_client, [RUSSIAN, "1 2.", ENGLISH, [RUSSIAN.split()]]
    first = client.send("/parse", {"texts": ["Wait."]})
    steps.until_held()
    waiting = [client.send("/parse", {"texts": [text], "language": "auto"}) for text in texts]
    wait_until(lambda: len(client.service.scheduler._short) == len(texts))
    steps.go.set()
    parser = ncneural.load(toy_polyglot)
    for text, connection in zip(texts, waiting, strict=True):
        (sentence,), (alone,) = client.read(connection).json["results"][0]["sentences"], parser.parse(text)
        assert f"# lang = {alone.metadata['lang']}" in sentence["comments"]
        assert [word["head"] for word in sentence["words"]] == [word["head"] for word in alone]
    assert client.read(first).status == 200


def test_a_bundled_model_is_served_only_if_it_needs_no_download(toy_polyglot, tmp_path, monkeypatch):
    shutil.copytree(toy_polyglot, tmp_path / "several")
    (tmp_path / "en-fast").symlink_to(catalogue.packaged("checkpoints") / "en-fast")
    monkeypatch.setattr(catalogue, "packaged", lambda name: tmp_path)
    monkeypatch.setattr(catalogue, "bundled_names", lambda: ["en-fast", "several"])
    monkeypatch.setattr(catalogue, "load_model", lambda name, engine: catalogue.Catalogue)
    assert list(catalogue.Catalogue.load([], EngineOptions()).models) == ["en-fast", "several"]
    monkeypatch.setenv("NCNEURAL_CACHE", str(tmp_path / "empty"))
    monkeypatch.chdir(tmp_path)
    assert list(catalogue.Catalogue.load([], EngineOptions()).models) == ["en-fast"]
