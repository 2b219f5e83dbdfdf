import csv
import io

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ncneural.errors import InputError
from ncneural.treebank.charset import split_lines_with_ends
from ncneural.treebank.csv_records import csv_records
from ncneural.treebank.records import Fields, json_records

ROWS = [("a", "Fine; cheap, too."), ("b", 'A "bad"\r\none.')]
PLAIN = 'id,text\na,"Fine; cheap, too."\nb,"A ""bad""\r\none."\n'


def read(text, reader=csv_records, fields=Fields("text", "id"), step=7):  # noqa: B008
    lines = split_lines_with_ends(text[at : at + step] for at in range(0, len(text), step))
    return reader(lines, "t", fields)


def pairs(*arguments, **options):
    return [(record.id, record.text) for record in read(*arguments, **options)]


@given(
    st.lists(st.text(st.sampled_from('ab ,;\t|"\r\né'), max_size=8).map("x{}".format), max_size=5),
    st.sampled_from(",;\t|"),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    st.integers(1, 9),
)
def test_what_the_csv_module_writes_is_read_back(texts, delimiter, quoting, step):
    rows, file = [(str(number), text) for number, text in enumerate(texts)], io.StringIO()
    csv.writer(file, delimiter=delimiter, quoting=quoting).writerows([("id", "text"), *rows])
    assert pairs(file.getvalue(), step=step) == rows


SAVED = {
    "title": "Reviews of May\n" + PLAIN,
    "padded-title": "Reviews,\n,\n" + PLAIN,
    "title-like-the-field": "Text\n\n" + PLAIN,
    "preamble": "Exported:,today\nBy:,me\n\n" + PLAIN,
    "comment": "# made today, by me\n" + PLAIN,
    "sep-line": "sep=,\n" + PLAIN,
    "other-case": PLAIN.replace("id,text", " ID ,Text"),
    "empty-rows": PLAIN.replace("\nb", "\n\n,\n  \nb") + ",\n\x1a",
    "empty-columns": 'id,text,,\na,"Fine; cheap, too.",,\nb,"A ""bad""\r\none."\n',
    "spaces-after-commas": 'id, text\na, "Fine; cheap, too."\nb, "A ""bad""\r\none."',
    "joined-by-cat": PLAIN.replace("\nb", "\n\ufeffid,text\nb"),
    "break-in-header": '"Stars\n(of 5)";id;text\r1,5;a;"Fine; cheap, too."\r2;b;"A ""bad""\r\none."\r',
}


@pytest.mark.parametrize("name", SAVED)
def test_the_way_a_table_is_saved_changes_nothing(name):
    assert pairs(SAVED[name]) == ROWS


def test_one_column_a_huge_cell_tabs_with_no_quoting_and_nothing():
    assert pairs('Title\ntext\nOne, two; three\n"A ""b"""\n', fields=Fields()) == [
        ("", "One, two; three"),
        ("", 'A "b"'),
    ]
    assert pairs(f"id,text\n1,{'a ' * 600_000}\n", step=1 << 16) == [("1", "a " * 600_000)]
    unquoted = [("1", '"Good" he said.'), ("2", '"Never closed'), ("3", 'A 5" nail.')]
    records = list(read("id\ttext\n" + "".join(f"{name}\t{text}\n" for name, text in unquoted)))
    assert records == [(line, text, name) for line, (name, text) in enumerate(unquoted, 2)]
    assert pairs("") == pairs("\n\n") == pairs("id,text\n") == []


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (
            "Title\nid;Review;stars\n1;a, b;5\n",
            "line 2: there is no field 'text'. The fields are: 'id', 'Review', 'stars'",
        ),
        (
            "id,kind,body\n1,text,Hello\n",
            "line 1: there is no field 'text'. The fields are: 'id', 'kind', 'body'",
        ),
        ("key,text\n", "no field 'id'. The fields are: 'key', 'text'. Name one with --id-field"),
        ("id,Text,TEXT\n", "2 fields are named 'text'"),
        (PLAIN + "c,one, two\n", "line 5: 3 cell(s), where the header has 2"),
        (PLAIN + "the rest of a cell\n", "line 5: 1 cell(s)"),
        (PLAIN + 'c,"open\nd,next\n', "line 5: a quoted cell is not closed"),
        (PLAIN + 'c,"open\nd,"next"\n', "line 5: a quoted cell is not closed"),
    ],
)
def test_a_fault_in_csv_is_named(text, said):
    with pytest.raises(InputError) as error:
        pairs(text)
    assert said in str(error.value)


def test_json_values():
    text = (
        '{"id": 1.10, "text": "a\u2028b"}\r\n\n {"ID": null, "Text": NaN}\n{"id": "c", "text": "cut \\ud83d"}'
    )
    assert list(read(text, json_records)) == [(1, "a\u2028b", "1.10"), (3, "", ""), (4, "cut \ufffd", "c")]


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ('{"id": 1, "body": "a"}', "The fields are: 'id', 'body'"),
        ('{"id": 1, "text": ["a"]}', "holds a list"),
        ('{"id": 1, "text": "a', "not valid JSON"),
        ('[{"id": 1, "text": "a"}]', "a JSON array"),
        ("null", "not a JSON object"),
        pytest.param('{"a":' * 100_000, "nested too deeply", id="deep"),
    ],
)
def test_a_fault_in_json_lines_is_named(line, said):
    with pytest.raises(InputError, match=rf"t, line 2: .*{said}"):
        pairs('{"id": 0, "text": ""}\n' + line, json_records, step=1000)
