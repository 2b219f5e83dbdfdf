"""Where the shares are cut, and how many are in hand at once, changes no byte of the output."""

import os
import sys
import threading

import pytest

import ncneural
from ncneural.jobs.job import Job
from ncneural.jobs.options import ParseOptions
from ncneural.runtime.options import EngineOptions
from ncneural.treebank.records import Fields
from tests.jobs import samples
from tests.jobs.samples import CONLLU, CSV, JSONL, LINE, LONG_PARAGRAPHS, PLUS, TEXT
from tests.toy import in_cyrillic

CASES = {
    "text": (TEXT, "--spaces --offsets"),
    "long paragraphs": (LONG_PARAGRAPHS, "--spaces --offsets"),
    "text to csv": (TEXT, "--output-format csv --k-best 2"),
    "text to json": (TEXT, "--output-format json --k-best 2"),
    "lines": (TEXT, "--input-format lines --spaces --offsets"),
    "tokens": (TEXT, "--input-format tokens --expand-tokens --spaces"),
    "conllu": (CONLLU, "--expand-tokens"),
    "conllu to csv": (CONLLU, "--output-format csv"),
    "plus": (PLUS, "--input-format conllu"),
    "csv": (CSV, "--id-field id --spaces"),
    "csv to csv": (CSV, "--id-field id --output-format csv"),
    "jsonl": (JSONL, "--text-field text --output-format tree"),
    "bad row": (CONLLU.replace("\n", "\r\n") + "1\tcat\r\n\r\n" + CONLLU, ""),
    "bad header": (PLUS + "# global.columns = NER\nO\n\n" + PLUS, ""),
    "bad line": (TEXT + "a " * 5001 + "\n" + TEXT, "--input-format tokens"),
    "bad byte": (TEXT.encode() + b"The \xff" + TEXT.encode(), ""),
    "bad record": (JSONL + "{\n" + JSONL, "--input-format jsonl"),
}


@pytest.mark.parametrize("case", CASES)
def test_shares_change_nothing(parse_anew, small_shares, case):
    given, arguments = CASES[case]
    whole = parse_anew(*arguments.split(), "--threads", 1, stdin=given)
    assert whole.stdout.count("chase") >= 12
    assert (whole.code, ", line " in whole.stderr.partition("Error")[2]) == ("bad" in case, "bad" in case)
    small_shares()
    assert parse_anew(*arguments.split(), "--threads", 2, stdin=given) == whole


@pytest.mark.parametrize("output_format", ["conllu", "csv"])
def test_shares_change_nothing_in_several_files(parse_anew, small_shares, tmp_path, output_format):
    arguments = [*samples.write_files(tmp_path), "--output-format", output_format]
    whole = parse_anew(*arguments)
    small_shares()
    assert (
        parse_anew(*arguments, "--threads", 2) == whole
        and "sent_id(s) of d.conllu were taken" in whole.stderr
    )


def test_shares_change_nothing_in_python(toy_model, small_shares):
    parser, texts = ncneural.load(toy_model, threads=2), [LINE, "", LONG_PARAGRAPHS, [LINE.split()] * 9, TEXT]
    whole, table = list(parser.pipe(texts)), parser.table(texts)
    small_shares()
    assert list(parser.pipe(texts)) == whole
    assert parser.table(texts)["sentence"].tolist() == table["sentence"].tolist()


@pytest.mark.parametrize("input_format", ["text", "lines", "tokens"])
def test_a_share_that_says_little_takes_the_language_before_it(
    run_cli, toy_polyglot, small_shares, input_format
):
    small_shares()
    text = f"{in_cyrillic(LINE)}\n\n" + "12 34 56 78 90 12 34 56 78 90\n\n" * 9
    output = run_cli("parse", "--model", toy_polyglot, "--input-format", input_format, stdin=text).stdout
    assert output.count("# lang = ru") >= 10 and "# lang = en" not in output


def test_an_error_names_its_sentence_by_the_id_in_the_whole_output(parse_anew, small_shares):
    small_shares()
    given = "cat\n" * 30 + "The cat chase the dog\n" + "cat\n" * 30
    results = [
        parse_anew("--input-format", "tokens", "--max-layers", 0, "--threads", n, stdin=given) for n in (1, 2)
    ]
    assert results[0] == results[1] and "line 31, sentence 31: no graph" in results[0].stderr


def test_one_share_starts_no_thread(toy_model, monkeypatch):
    parser = ncneural.load(toy_model, threads=2)
    monkeypatch.setattr(threading.Thread, "start", None)
    assert len(parser.parse("The cat chase the dog.")) == 1


@pytest.mark.parametrize(
    ("options", "fields", "first", "second"),
    [
        ({}, None, f"{LINE}\n\n" * 9, f"{LINE}\r\n\r\n"),
        ({"input_format": "conllu"}, None, CONLLU, CONLLU),
        ({"input_format": "csv"}, Fields(), f"text\n{LINE}\n", f'"{LINE}\n{LINE}"\n'),
        ({"input_format": "jsonl"}, Fields(), JSONL, JSONL),
    ],
    ids=["text", "conllu", "csv", "jsonl"],
)
def test_all_that_a_pipe_has_sent_is_answered(
    toy_model, small_shares, monkeypatch, tmp_path, options, fields, first, second
):
    """The writer goes on only once it has its whole answer."""
    job = Job(
        model=toy_model, engine=EngineOptions(threads=2), options=ParseOptions(**options), fields=fields
    )
    worker, target, counts = job.load(), tmp_path / "out", []
    for text in (first, first + second):
        (tmp_path / "in").write_bytes(text.encode())
        counts.append(job.run(worker, [tmp_path / "in"], target))
    small_shares()
    reading, writing = os.pipe()
    answered = 0

    def on_words(words):
        nonlocal answered
        answered += words
        if answered == counts[0]:
            pipe.write(second.encode())
        elif answered == counts[1]:
            guard.cancel()
            pipe.close()

    with open(reading) as stdin, open(writing, "wb", buffering=0) as pipe:
        monkeypatch.setattr(sys, "stdin", stdin)
        (guard := threading.Timer(60, pipe.close)).start()
        pipe.write(first.encode())
        assert job.run(worker, [None], target, on_words) == counts[1]
    assert guard.finished.is_set()
