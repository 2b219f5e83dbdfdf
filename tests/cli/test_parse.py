import gzip
import json
import os
import pty
import subprocess
import sys
import unicodedata

import conllu
import pytest

from ncneural.cli import progress
from ncneural.runtime.onnx.engine import OnnxEngine

TEXT = "The cat don't chase the café. The dog watch the owl du fox.\n\nThe mole greet the crab.\n"
GIVEN = """# newdoc id = d
# sent_id = mine
# text = The cats don't chase
1	The	x	X	x	A=B	2	dep	2:dep	Note=kept
2	cats	_	_	_	_	0	root	0:root	_
3-4	don't	_	_	_	_	_	_	_	_
3	do	_	_	_	_	2	dep	2:dep	_
4	n't	_	_	_	_	2	dep	4.1:dep	_
4.1	_	_	_	_	_	_	_	2:dep	_
5	chase	_	_	_	_	2	dep	2:dep	SpaceAfter=No

"""


@pytest.fixture
def parse(run_cli, toy_model):
    return lambda *arguments, **options: run_cli("parse", "--model", toy_model, *arguments, **options)


@pytest.fixture
def command(parse, toy_model):
    parse()  # Prepares the model.
    return [sys.executable, "-m", "ncneural", "parse", "--model", str(toy_model)]


def test_text_gives_ids_texts_spacing_and_ranges(parse):
    output = parse(stdin=TEXT).stdout
    assert output.startswith("# newpar\n# sent_id = 1\n# text = The cat don't chase the café.\n")
    first, second, _ = conllu.parse(output)
    assert (first[2]["id"], first[-2]["misc"]) == ((3, "-", 4), {"SpaceAfter": "No"})
    assert [token["form"] for token in second[5:8]] == ["du", "de", "le"]


VARIANTS = {
    "bom": TEXT.encode("utf-8-sig"),
    "utf-16": TEXT.encode("utf-16"),
    "crlf": TEXT.replace("\n", "\r\n").encode(),
    "cr": TEXT.replace("\n", "\r").encode(),
    "decomposed": unicodedata.normalize("NFD", TEXT).encode(),
    "no-break-spaces": TEXT.replace(" ", "\u00a0").encode(),
    "tabs": TEXT.replace(" ", "\t").encode(),
    "no-final-newline": TEXT.strip().encode(),
    "gzip": gzip.compress(TEXT.encode(), mtime=0),
}


@pytest.mark.parametrize("input_format", ["auto", "lines", "tokens"])
@pytest.mark.parametrize("name", VARIANTS)
def test_the_way_a_text_is_saved_changes_nothing(parse, name, input_format):
    expected = parse("--input-format", input_format, stdin=TEXT).stdout
    assert parse("--input-format", input_format, stdin=VARIANTS[name]).stdout == expected


def test_wrapped_lines_a_code_page_binary_and_nothing(parse):
    expected = parse(stdin=TEXT).stdout
    assert parse(stdin=TEXT.replace(" the ", "\nthe ")).stdout == expected
    assert parse("--encoding", "cp1252", stdin=TEXT.encode("cp1252")).stdout == expected
    refused = parse(stdin=TEXT.encode("cp1252"))
    assert refused.code == 1 and "--encoding" in refused.stderr
    assert parse(stdin=b"\x89PNG\r\n\x1a\n\0\0\0").code == 1
    assert parse(stdin="") == (0, "", "")


@pytest.mark.parametrize("input_format", ["text", "lines", "tokens"])
def test_json_offsets_point_into_the_input(parse, input_format):
    text = "  The cafe\u0301 don't\tchase 🦫 \u200b x\u00ady.\r\n\r\n</s> dog.\r\n"
    output = parse("--input-format", input_format, "--output-format", "json", stdin=text).stdout
    tokens = [token for line in output.splitlines() for token in json.loads(line)["tokens"]]
    found = [text[token["start"] : token["end"]] for token in tokens]
    assert "".join(found) == "".join(text.split())
    assert [unicodedata.normalize("NFC", form) for form in found] == [token["form"] for token in tokens]


def test_lines_and_tokens_are_one_sentence_a_line(parse):
    by_lines, by_tokens = (parse("--input-format", f, stdin=TEXT).stdout for f in ("lines", "tokens"))
    assert [len(sentence) for sentence in conllu.parse(by_lines)] == [19, 6]
    assert [len(sentence) for sentence in conllu.parse(by_tokens)] == [13, 5]


def test_conllu_keeps_words_ids_comments_and_misc(parse):
    before, after = (
        [line.split("\t") for line in t.splitlines()] for t in (GIVEN, parse(stdin=GIVEN).stdout)
    )
    assert [(row[:2], row[9:]) for row in after] == [(row[:2], row[9:]) for row in before]
    assert after[3][2:9] == ["the", "DET", "DE", "_", "2", "det", "2:det"]
    assert parse("--keep-heads", stdin=GIVEN).stdout.splitlines()[3] == GIVEN.splitlines()[3]


def test_the_tree_format(parse):
    assert parse("--output-format", "tree", stdin=TEXT).stdout.count("nsubj") == 3


def test_ids_run_on_across_files_and_the_output_may_be_the_input(parse, tmp_path):
    path = tmp_path / "a.txt"
    path.write_text(TEXT)
    assert parse(path, path, "-o", path) == (0, "", "")
    assert [s.metadata["sent_id"] for s in conllu.parse(path.read_text())] == list("123456")


def test_no_file_repeats_the_ids_of_an_earlier_one(parse, tmp_path):
    text, given = tmp_path / "a.txt", tmp_path / "b.conllu"
    text.write_text(TEXT)
    given.write_text(GIVEN.replace("mine", "2") + GIVEN.replace("mine", "7"))
    ids = [one.metadata["sent_id"] for one in conllu.parse(parse(text, given, text, given).stdout)]
    assert ids[:8] == ["1", "2", "3", "b.conllu:2", "7", "6", "8", "9"] and len(set(ids)) == len(ids) == 10


def test_each_of_several_files_starts_a_document(parse, tmp_path):
    paths = [tmp_path / name for name in ("a.txt", "b.conllu", "c.conllu")]
    for path, text in zip(paths, (TEXT, GIVEN * 2, GIVEN.partition("\n")[2]), strict=True):
        path.write_text(text)
    names = [sentence.metadata.get("newdoc id") for sentence in conllu.parse(parse(*paths).stdout)]
    assert names == ["a.txt", None, None, "d", "d", "c.conllu"]
    assert "1 sent_id(s) of c.conllu were taken" in parse(*paths).stderr
    records = parse(*paths, "--output-format", "json").stdout.splitlines()
    assert [json.loads(record)["doc_id"] for record in records] == [*["a.txt"] * 3, "d", "d", "c.conllu"]


def test_the_name_of_the_output_chooses_its_format(parse, tmp_path):
    assert "JSON Lines" in parse("-o", tmp_path / "x.json", stdin=TEXT).stderr
    assert (tmp_path / "x.json").read_text() == parse("--output-format", "json", stdin=TEXT).stdout
    assert "no xlsx output" in parse("-o", tmp_path / "x.xlsx", stdin=TEXT).stderr
    parse("-o", tmp_path / "x.json", "--output-format", "conllu", stdin=TEXT)
    assert (tmp_path / "x.json").read_text() == (tmp_path / "x.xlsx").read_text() == parse(stdin=TEXT).stdout


@pytest.mark.parametrize(
    ("arguments", "meant", "said"),
    [
        (["--family", "projective"], ["--family", "projective-digraph"], "projective-tree"),
        (["--keep-heads"], [], "--keep-heads does nothing"),
    ],
)
def test_a_likely_slip_runs_with_a_warning(parse, arguments, meant, said):
    result, plain = parse(*arguments, stdin=TEXT), parse(*meant, stdin=TEXT)
    assert (result.code, result.stdout) == (0, plain.stdout)
    assert result.stderr.count(said) == 1 and said not in plain.stderr


def test_search_options_reach_the_decoder(parse):
    crossing = "The cat chase the dog now du fox."
    assert "fallback_family" not in parse("--family", "projective-tree,any-tree", stdin=crossing).stdout
    assert (
        "fallback_family"
        in parse("--family", "projective-tree,any-tree", "--margin", "0", stdin=crossing).stdout
    )
    chain = conllu.parse(parse("--max-layers", "1", stdin=crossing).stdout)[0]
    assert all(abs(word["head"] - word["id"]) == 1 for word in chain if word["head"])


def test_a_failure_leaves_the_old_output(parse, tmp_path):
    (tmp_path / "out").write_text("old")
    result = parse("--input-format", "tokens", "-o", tmp_path / "out", stdin="a b\n" + "a " * 5001)
    assert result.code == 1 and "line 2: 5,001 words" in result.stderr
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["--family", "projectve-tree"], "projective-tree"),
        (["--max-depth", "deep"], "whole number"),
        (["--k-best", "0"], "at least 1"),
        (["--workers", "2", "--scheduler", "tcp://127.0.0.1:1"], "not both"),
        (["--input-format", "lines", "--text-field", "x"], "csv and jsonl"),
        (["--device", "abacus"], "abacus"),
        (["--engine", "torch", "--precision", "int8"], "needs the onnx engine"),
        (["--batch-size", "0"], "--batch-size"),
    ],
)
def test_bad_usage(parse, arguments, said):
    result = parse(*arguments, stdin=TEXT)
    assert result.code == 2 and said in result.stderr


def test_batches_are_bounded_and_change_nothing(parse, monkeypatch):
    expected = parse("--input-format", "lines", "--confidence", stdin=TEXT * 20).stdout
    monkeypatch.setattr(OnnxEngine, "words_at_once", 1)
    monkeypatch.setattr("ncneural.jobs.inputs.EXCERPT_WORDS", 1)
    for threads in (1, 3):
        again = parse("--input-format", "lines", "--confidence", "--threads", threads, stdin=TEXT * 20)
        assert again.stdout == expected


def test_a_line_down_a_pipe_is_answered_and_a_closed_pipe_ends_quietly(command):
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen(
        [*command, "--input-format", "lines", "--threads", "2"], text=True, **pipes
    ) as process:
        print("The cat chase the dog.", file=process.stdin, flush=True)
        assert process.stdout.readline() == "# sent_id = 1\n"
        process.stdout.close()
        print("The owl chase the dog.", file=process.stdin, flush=True)
        assert (process.wait(60), process.stderr.read()) == (0, "")


def test_progress_shows_on_a_terminal_only(parse, monkeypatch):
    monkeypatch.setattr(progress, "_QUIET_SECONDS", 0)
    parse()
    assert parse(stdin=TEXT).stderr == ""
    screen, terminal = pty.openpty()
    with open(terminal, "w") as stream, monkeypatch.context() as patch:
        patch.setattr(sys, "stderr", stream)
        parse(stdin=TEXT)
        assert b"words/s" in os.read(screen, 1000)
    os.close(screen)
