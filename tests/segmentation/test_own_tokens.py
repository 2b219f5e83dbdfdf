import pytest

import ncneural
from ncneural.errors import InputError


@pytest.fixture(scope="module")
def parser():
    return ncneural.load("en-fast")


def cut(parser, text, **options):
    return [
        [word["form"] for word in one if isinstance(word["id"], int)] for one in parser.parse(text, **options)
    ]


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("We saw the exhib. It was long.", {"abbreviations": ["exhib"]}, "We|saw|the|exhib.|It|was|long|."),
        ("Exhib. Nine is long.", {"abbreviations": ["exhib."]}, "Exhib.|Nine|is|long|."),
        ("I like (x+y)/2, a lot.", {"keep_tokens": ["(x+y)/2", "(x"]}, "I|like|(x+y)/2|,|a|lot|."),
        ("We cannot see New\nYork.", {"keep_tokens": ["cannot", "New York"]}, "We|cannot|see|New York|."),
        (
            "I don’t know Yahoo!'s boss.",
            {"keep_tokens": ["don't", "Yahoo!"]},
            "I|don’t|know|Yahoo!|'s|boss|.",
        ),
        (
            "See concatenate at https://a.org/cat",
            {"keep_tokens": ["cat"]},
            "See|concatenate|at|https://a.org/cat",
        ),
        (
            "A well-known cafe\u0301-bar",
            {"keep_tokens": ["café-bar", "", "\u200b"]},
            "A|well|-|known|café-bar",
        ),
        ("a well-known cat", {"keep_tokens": ["well-known"], "input_format": "lines"}, "a|well-known|cat"),
    ],
)
def test_entries_overrule_the_segmenter_and_the_rules(parser, text, options, expected):
    assert cut(parser, text, **options) == [expected.split("|")]


def test_a_kept_token_may_end_a_sentence_and_the_next_call_forgets_it(parser):
    text = "We sell pears, etc. She does not."
    assert [one[-1] for one in cut(parser, text, keep_tokens=["etc."])] == ["etc.", "."]
    assert [one[-1] for one in cut(parser, text)] == [".", "."]


def test_a_kept_token_is_not_expanded(parser):
    assert cut(parser, [["don't", "won't"]], expand_tokens=True, keep_tokens=["don't"]) == [
        ["don't", "wo", "n't"]
    ]


def test_a_file_serves_python_and_the_command_line(parser, run_cli, tmp_path):
    (path := tmp_path / "own.txt").write_text("\ufeff# Ours\r\n\r\nexhib.\r\n", encoding="utf-8")
    text = "We saw the exhib. It was long."
    assert len(cut(parser, text)) == 2
    assert (
        len(cut(parser, text, abbreviations=path))
        == len(next(parser.pipe([text], abbreviations=str(path))))
        == 1
    )
    for flag in ("--abbreviations", "--keep-tokens"):
        assert "\texhib.\t" in run_cli("parse", "--model", "en-fast", flag, path, stdin=text).stdout


def test_a_changed_file_makes_the_outputs_stale(run_cli, tmp_path):
    (source := tmp_path / "a.txt").write_text("the cat chase the dog.")
    for entry in ("the cat", "the dog"):
        (own := tmp_path / "own").write_text(entry)
        run_cli("parse", source, "--model", "en-fast", "--keep-tokens", own, "--output-dir", tmp_path / "out")
        assert f"\t{entry}\t" in (tmp_path / "out" / "a.conllu").read_text()


@pytest.mark.parametrize(
    ("given", "said"),
    [("approx.", "no file 'approx.'"), ([3], "holds 3"), (3, "of type int"), (["a" * 999], "at most 200")],
)
def test_a_bad_list_is_named(parser, given, said):
    with pytest.raises(InputError, match=f"abbreviations.*{said}"):
        parser.parse("Hello.", abbreviations=given)
