"""A model of several languages, as users meet it. The toy's `ru` is its `en` in other letters."""

import json
import pickle
import weakref

import conllu
import pytest

import ncneural
from ncneural.runtime import polyglot
from tests.toy import in_cyrillic

LATIN = "The red cats don't chase the dog du owl. The small fox greet the birds and the old goat."
CYRILLIC = in_cyrillic(LATIN)
TREES = [
    ["det", "amod", "nsubj", "aux", "advmod", "root", "det", "obj", "case", "det", "nmod", "punct"],
    ["det", "amod", "nsubj", "root", "det", "obj", "cc", "det", "amod", "conj", "punct"],
]


@pytest.fixture(scope="module")
def parser(toy_polyglot):
    return ncneural.load(toy_polyglot, threads=1)


def relations(sentences):
    return [[word["deprel"] for word in one if isinstance(word["id"], int)] for one in sentences]


def languages(sentences):
    return [one.metadata["lang"] for one in sentences]


def rows(sentences):
    return [[dict(word) for word in one] for one in sentences]


@pytest.mark.parametrize(
    ("text", "name", "code"),
    [(LATIN, "en", "en"), (LATIN, "en-GB", "en"), (CYRILLIC, "Russian", "ru"), (CYRILLIC, "rus", "ru")],
)
def test_a_named_language_is_parsed_and_noted(parser, text, name, code):
    sentences = parser.parse(text, language=name)
    assert parser.languages == ("en", "ru")
    assert (relations(sentences), languages(sentences)) == (TREES, [code, code])


@pytest.mark.parametrize("options", [{}, {"k_best": 2}, {"confidence": True}, {"input_format": "lines"}])
def test_mixed_paragraphs_get_what_each_would_get_alone(parser, options):
    texts = [(LATIN, "en"), (CYRILLIC, "ru"), (CYRILLIC[:40], "ru"), (LATIN[41:], "en"), (CYRILLIC, "ru")]
    alone = [one for text, code in texts for one in parser.parse(text, language=code, **options)]
    together = parser.parse("\n\n".join(text for text, _ in texts), **options)
    piped = [one for found in parser.pipe([text for text, _ in texts], **options) for one in found]
    assert rows(together) == rows(piped) == rows(alone)
    assert languages(together) == languages(piped) == languages(alone)


def test_offsets_and_spaces_hold_across_languages(parser):
    text = f"{CYRILLIC}\n\n  {LATIN}\n\n{CYRILLIC}"
    tokens = [word for one in parser.parse(text, offsets=True, spaces=True) for word in one if word["misc"]]
    assert len(tokens) == 63
    for token in tokens:
        assert text[slice(*map(int, token["misc"]["TokenRange"].split(":")))] == token["form"]


def test_a_paragraph_that_says_little_goes_with_its_own_document(parser):
    first, second = parser.pipe([f"12\n\n{CYRILLIC}\n\n* * *", f"{LATIN}\n\n34"])
    assert (set(languages(first)), set(languages(second))) == ({"ru"}, {"en"})


def test_given_words_keep_a_lang_comment_unless_a_language_is_named(parser):
    words = [LATIN.split()[:7], CYRILLIC.split()[:7]]
    sentences = parser.parse(words, expand_tokens=True)
    assert languages(sentences) == ["en", "ru"] and all(one[3]["id"] == (4, "-", 5) for one in sentences)
    sentences[0].metadata["lang"], sentences[1].metadata["lang"] = "Russian", "zu"
    assert languages(parser.parse(sentences)) == ["ru", "ru"]
    assert languages(parser.parse(sentences, language="en")) == ["en", "en"]


def test_the_language_given_to_load_is_the_default_even_in_a_copy(toy_polyglot):
    parser = pickle.loads(pickle.dumps(ncneural.load(toy_polyglot, language="ru")))
    assert languages(parser.parse(LATIN)) == languages(next(parser.pipe([LATIN]))) == ["ru", "ru"]
    assert languages(parser.parse(LATIN, language="auto")) == ["en", "en"]


def test_a_language_has_its_own_default_search(parser):
    text = "The cat chase the dog now du owl."
    heads = [
        {word["form"]: word["head"] for word in parser.parse(text, language="en", **options)[0]}
        for options in ({}, {"family": "noncrossing-tree"})
    ]
    assert [(one["now"], one["owl"]) == (3, 5) for one in heads] == [True, False]


def test_torch_and_several_threads_parse_alike(parser, toy_polyglot):
    text = f"{LATIN}\n\n{CYRILLIC}"
    for options in ({"engine": "torch"}, {"threads": 2}):
        assert rows(ncneural.load(toy_polyglot, **options).parse(text)) == rows(parser.parse(text))


def test_a_language_that_was_let_go_is_read_again(toy_polyglot, monkeypatch):
    monkeypatch.setattr(polyglot, "_LANGUAGES_KEPT", 1)
    parser = ncneural.load(toy_polyglot)
    assert relations(parser.parse(f"{LATIN}\n\n{CYRILLIC}\n\n{LATIN}")) == 3 * TREES
    labels = weakref.ref(parser._handle.get().of("en").labels)
    parser.parse(LATIN, language="en"), parser.parse(CYRILLIC, language="ru")
    assert labels() is None  # At once, with no wait for the collector.


@pytest.mark.parametrize("text", ["", " \n\n ", "\u200b", "<p></p>", "💥", "x" * 3000])
def test_text_with_nothing_to_go_by_is_parsed(parser, text):
    found = "".join(one.metadata["text"] for one in parser.parse(text))
    assert found.replace("\u200b", "") == text.strip().replace("\u200b", "")


def test_a_language_that_the_model_lacks_gets_the_nearest_and_one_warning(run_cli, toy_polyglot):
    text = "Вчера следобед отидохме на пазара и купихме пресни зеленчуци, защото щяхме да имаме гости.\n\n"
    result = run_cli("parse", "--model", toy_polyglot, stdin=3 * text)
    assert result.stderr.count("Warning") == 1 and "Bulgarian (bg)" in result.stderr
    assert set(languages(conllu.parse(result.stdout))) == {"ru"}


@pytest.mark.parametrize(
    ("name", "said"), [("Rusian", "Near ones are Russian (ru)"), ("bg", "--treebank bg=DIR"), ("", "Unknown")]
)
def test_a_bad_language_is_refused(run_cli, toy_polyglot, name, said):
    result = run_cli("parse", "--model", toy_polyglot, "--language", name, stdin=LATIN)
    assert (result.code, result.stdout) == (2, "") and said in result.stderr


def test_evaluate_takes_the_language_from_the_name_of_the_file(run_cli, parser, toy_polyglot, tmp_path):
    gold = "".join(one.serialize() for one in parser.parse(LATIN, language="en"))

    def lemmas(name, *options):
        (tmp_path / name).write_text(gold)
        result = run_cli("evaluate", tmp_path / name, "--model", toy_polyglot, "--json", *options)
        return json.loads(result.stdout)["Lemmas"]

    assert lemmas("ru_toy.conllu") < 100
    assert lemmas("ru_toy.conllu", "--language", "en") == lemmas("hu_toy.conllu") == 100


@pytest.mark.parametrize(
    ("text", "language"),
    [
        ("Der Hund, den ich gestern sah, schläft.", "German"),
        ("Мы долго ждали автобуса.", "Russian"),
        ("我们明天早上去图书馆看书。", "Chinese"),
        ("Kami akan pergi ke pasar besok pagi bersama keluarga.", "Indonesian"),
        ("Dogs chase cats", None),
        ("Angela Merkel met Emmanuel Macron in Baden-Baden.", None),
        ("kubectl apply -f foo.yaml --dry-run=srv xargs -n1 chmod", None),
        ("lol idk tbh, gonna b l8 srsly", None),
        ("The café served crème brûlée à la carte.", None),
    ],
)
def test_an_english_model_warns_once_of_another_language(english, text, language, monkeypatch):
    said = []
    monkeypatch.setattr("ncneural.notices.log.warning", lambda _, text, extra: said.append(text))
    english.parse(text, language="en")
    assert not said
    english.parse(text), english.parse(text)
    assert len(said) == bool(language)
    assert all(language in one and "--language" in one for one in said)


@pytest.fixture(scope="module")
def english():
    return ncneural.load("en-fast")
