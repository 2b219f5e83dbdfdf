import csv
import io
import math
import sys

import pytest

import ncneural
from ncneural.jobs import word_table
from ncneural.runtime.onnx import engine
from tests.toy import in_cyrillic

pandas = pytest.importorskip("pandas")
parquet = pytest.importorskip("pyarrow.parquet")

TEXTS = ["We didn't mind.  The ferry left.", "", [["I", "know", "_"]], "Fish swim."]
COLUMNS = [
    *("doc", "sentence", "id", "form", "lemma", "upos", "xpos", "feats", "head", "deprel", "deps"),
    *("head_form", "head_lemma", "head_upos", "start", "end"),
]
FORMULAS = ["=1+1", "+A1", "-2+3", "@SUM(A1)", "＝1+1", " =1"]
PLAIN = ["שלום", "猫", 'a,"b";c', "007", "NA", "'s", "a=b"]


@pytest.fixture(scope="module")
def parser():
    return ncneural.load("en-fast")


@pytest.fixture
def small_batches(monkeypatch):
    monkeypatch.setattr(engine, "_WORDS_AT_ONCE", 1)
    monkeypatch.setattr(word_table, "_ROW_GROUP_WORDS", 10)
    return "--model", "en-fast", "--batch-size", 4


def rows_of(table):
    rows = zip(*(list(column) for column in table.values()), strict=True)
    return [[None if isinstance(cell, float) and math.isnan(cell) else cell for cell in row] for row in rows]


def rows_from_pipe(parser, texts, **options):
    for doc, text in enumerate(texts):
        for sentence in parser.parse(text, offsets=isinstance(text, str), **options):
            lines = [line.split("\t") for line in sentence.serialize().splitlines() if line[:1].isdigit()]
            words, span = [line for line in lines if line[0].isdigit()], [None, None]
            for line in lines:
                misc = dict(item.partition("=")[::2] for item in line[9].split("|"))
                span = list(map(int, misc["TokenRange"].split(":"))) if "TokenRange" in misc else span
                if line in words:
                    xpos, feats, deps = (None if line[at] == "_" else line[at] for at in (4, 5, 8))
                    head, notes = int(line[6]), sentence.metadata
                    yield [
                        *(
                            doc,
                            int(notes["sent_id"].partition("-")[0]),
                            int(line[0]),
                            *line[1:4],
                            xpos,
                            feats,
                        ),
                        *(head, line[7], deps, *(words[head - 1][1:4] if head else [None] * 3), *span),
                        *(float(misc[key]) for key in ("HeadProb", "LabelProb") if key in misc),
                        *(float(notes[key]) for key in ("rank", "score") if key in notes),
                    ]


@pytest.mark.parametrize(
    ("options", "more"),
    [
        ({}, []),
        ({"family": "connected-dag"}, []),
        ({"confidence": True, "k_best": 2}, ["head_prob", "label_prob", "rank", "score"]),
    ],
)
def test_a_table_holds_what_parse_gives(parser, options, more):
    table = parser.table(iter(TEXTS), **options)
    assert list(table) == COLUMNS + more
    assert rows_of(table) == list(rows_from_pipe(parser, TEXTS, **options))


def test_numbers_are_arrays_and_equal_words_are_one_object(parser):
    table = parser.table(["Fish swim."] * 3)
    for empty in (parser.table([]), parser.table(["", " "])):
        assert [(len(one), one.dtype) for one in empty.values()] == [(0, one.dtype) for one in table.values()]
    numbers = pandas.DataFrame(table).select_dtypes("int64")
    assert list(numbers) == ["doc", "sentence", "id", "head", "start", "end"]
    assert len(set(map(id, table["form"]))) == 3


def test_bad_texts_are_refused_as_by_pipe(parser):
    with pytest.raises(ValueError, match="table takes many texts"):
        parser.table("Fish swim.")
    with pytest.raises(ValueError, match="Text 2: Cannot parse a float"):
        parser.table(["Fish swim.", math.nan])


def test_files_hold_the_same_table_through_many_batches(parser, run_cli, tmp_path, small_batches):
    text = "We didn't mind the rain.\n" * 9
    (source := tmp_path / "a.txt").write_text(text)
    options = (source, "--input-format", "lines", "--confidence", *small_batches)
    expected = [
        ["a.txt", *row[1:]] for row in rows_of(parser.table([text], input_format="lines", confidence=True))
    ]
    for name in ("out.parquet", "out.csv.gz"):
        assert run_cli("parse", *options, "-o", tmp_path / name) == (0, "", "")
    assert rows_of(parquet.read_table(tmp_path / "out.parquet").to_pydict()) == expected
    assert parquet.read_metadata(tmp_path / "out.parquet").num_row_groups > 1
    assert rows_of(pandas.read_csv(tmp_path / "out.csv.gz").to_dict("list")) == expected


def test_no_cell_of_a_csv_is_a_formula_and_parquet_is_exact(run_cli, tmp_path):
    rows = (f"{at}\t{form}" + "\t_" * 8 for at, form in enumerate([*PLAIN, *FORMULAS], 1))
    given, options = "\n".join(["# newdoc id = =A1", *rows]), ("parse", "--model", "en-fast")
    output = run_cli(*options, "--output-format", "csv", stdin=given).stdout
    assert output.startswith("\ufeffdoc,") and output.endswith(",,\r\n")
    table = list(csv.DictReader(io.StringIO(output[1:])))
    assert [row["form"] for row in table] == PLAIN + [f"'{form}" for form in FORMULAS]
    assert not any(cell.strip().startswith(tuple("=+-@＝")) for row in table for cell in row.values())

    run_cli(*options, "-o", tmp_path / "out.parquet", stdin=given)
    exact = parquet.read_table(tmp_path / "out.parquet").to_pydict()
    assert (exact["form"], set(exact["doc"]), set(exact["start"])) == (PLAIN + FORMULAS, {"=A1"}, {None})


def test_each_output_of_a_folder_is_a_whole_table(run_cli, tmp_path):
    (tmp_path / "a.csv").write_text("key,text\nr1,Fish swim. Go.\nr2,Go.\n")
    (tmp_path / "b.csv").write_text("key,text\n")
    files, options = (tmp_path / "a.csv", tmp_path / "b.csv"), ("--model", "en-fast", "--id-field", "key")
    for name, read in (("csv", pandas.read_csv), ("parquet", pandas.read_parquet)):
        assert (
            run_cli("parse", *files, *options, "--output-format", name, "--output-dir", tmp_path / "o").code
            == 0
        )
        full, empty = (read(tmp_path / "o" / f"{stem}.{name}") for stem in "ab")
        assert full.groupby(["doc", "sentence"]).size().to_dict() == {
            ("r1", 1): 3,
            ("r1", 2): 2,
            ("r2", 1): 2,
        }
        assert list(empty) == COLUMNS and empty.empty


def test_a_failed_run_leaves_the_old_parquet_file(run_cli, tmp_path, small_batches, monkeypatch):
    (target := tmp_path / "out.parquet").write_text("old")
    given = ("1\tGo" + "\t_" * 8 + "\n\n") * 30 + "1\tcut\n"
    assert run_cli("parse", *small_batches, "-o", target, stdin=given).code == 1
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]

    monkeypatch.setitem(sys.modules, "pyarrow", None)
    result = run_cli("parse", "-o", target, stdin="Go.")
    assert result.code == 1 and "`parquet` extra" in result.stderr


def test_a_table_is_in_the_language_of_its_parser(toy_polyglot):
    texts, parser = [in_cyrillic("The dogs chase the cats.")], ncneural.load(toy_polyglot, language="en")
    lemmas = [
        [word["lemma"] for word in parser.parse(texts[0], language=language)[0]] for language in ("en", "ru")
    ]
    assert lemmas[0] != lemmas[1]
    assert [parser.table(texts, language=name)["lemma"].tolist() for name in (None, "auto")] == lemmas
