import gzip
import json
import subprocess
import sys
from pathlib import Path

import conllu
import pytest

ONE, TWO = "The cat chase the dog.", "The owl greet the fox.\r\n\r\nThe mole watch the crab."
CSV = f'id,text\nr1,{ONE}\nr2,\n"r\n3"," {TWO}"\n'
JSONL = "".join(
    json.dumps({"id": i, "text": t}) + "\n" for i, t in [("r1", ONE), ("r2", None), ("r 3", f" {TWO}")]
)


def ids(output):
    return [(one.metadata.get("newdoc id"), one.metadata["sent_id"]) for one in conllu.parse(output)]


def test_each_row_is_a_document(parse):
    result = parse("--input-format", "csv", "--id-field", "id", stdin=CSV)
    assert result.stdout.startswith(f"# newdoc id = r1\n# newpar\n# sent_id = 1-1\n# text = {ONE}\n")
    assert ids(result.stdout) == [("r1", "1-1"), ("r 3", "3-1"), (None, "3-2")]
    assert "1 row(s) have no text, and so no sentences; the first is on line 3" in result.stderr
    for data in (JSONL, CSV.encode("utf-16"), gzip.compress(CSV.encode("utf-8-sig"))):
        assert parse("--id-field", "ID", stdin=data).stdout == result.stdout


def test_rows_with_no_id_are_numbered_and_ids_are_unique_across_files(parse, tmp_path):
    (tmp_path / "a.csv").write_text(CSV)
    (tmp_path / "b.jsonl").write_text(JSONL)
    assert [name for name, _ in ids(parse("--input-format", "csv", stdin=CSV).stdout)] == ["1", "3", None]
    assert ids(parse(tmp_path / "a.csv", tmp_path / "b.jsonl", "--text-field", "text").stdout) == [
        *[("a.csv:1", "1-1"), ("a.csv:3", "3-1"), (None, "3-2")],
        *[("b.jsonl:1", "4-1"), ("b.jsonl:3", "6-1"), (None, "6-2")],
    ]
    result = parse("--id-field", "id", stdin=f"id,text\n,{ONE}\n")
    assert ids(result.stdout) == [("row-1", "1-1")] and "no id" in result.stderr


def test_json_records_name_their_row_and_count_offsets_in_its_cell(parse):
    output = parse("--id-field", "id", "--output-format", "json", stdin=CSV).stdout
    records = [json.loads(line) for line in output.splitlines()]
    assert [(one["doc_id"], one["tokens"][0]["start"]) for one in records] == [
        ("r1", 0),
        ("r 3", 1),
        ("r 3", 27),
    ]


@pytest.mark.parametrize("bad", [b"r4,a,b\n", b"r4,caf\xe9\n"])
def test_the_rows_before_a_bad_one_come_out(parse, bad):
    result = parse("--text-field", "text", stdin=CSV.encode() + bad)
    assert (result.code, len(ids(result.stdout))) == (1, 3) and "standard input, line 8" in result.stderr


def test_a_table_that_is_read_as_text_gets_a_warning(parse, tmp_path):
    (tmp_path / "a.csv").write_text(CSV)
    result = parse(tmp_path / "a.csv")
    assert result.code == 0 and "--text-field" in result.stderr
    assert "--text-field" not in parse(tmp_path / "a.csv", "--input-format", "text").stderr


@pytest.mark.parametrize(
    ("text", "code", "said"),
    [
        ("", 0, "has no rows"),
        ("id,text\n", 0, "has no rows"),
        ("id,text,stars\n1,The cat\nchase the dog.,5\n", 0, "line 2 has fewer cells"),
        ("id,text\n1,The cat\0\n", 1, "line 2: a NUL character"),
    ],
)
def test_a_damaged_export_is_not_passed_over_in_silence(parse, text, code, said):
    result = parse("--input-format", "csv", stdin=text)
    assert (result.code, result.stderr.count(said)) == (code, 1)


def test_exact_spaces_are_valid_before_a_new_document(run_cli, tmp_path):
    options = "--model", "en-fast", "--input-format", "csv", "--spaces", "-o", tmp_path / "out.conllu"
    assert run_cli("parse", *options, stdin="id,text\n1,We left.\n2,They stayed. \n3,So did I.\n").code == 0
    stops = [line for line in (tmp_path / "out.conllu").read_text().splitlines() if "\t.\t" in line]
    assert [line.split("\t")[-1] for line in stops] == ["SpacesAfter=", "_", "SpacesAfter="]
    command = [Path(sys.executable).parent / "udvalidate", "--lang", "en", "--level", "2", "out.conllu"]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
