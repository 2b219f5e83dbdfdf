import gzip

import pytest

from ncneural.errors import InputError
from ncneural.features.lexicon import LexiconIndex
from ncneural.training.data.lexicon_file import read_lexicon

TEXT = (
    "# By someone.\ngehen\tging\tV;PST\n\ngehen\tgegangen\tV.PTCP\tge|gang|en\n"
    "Haus\tHäuser\tN;PL\nsein\twar\tV;PST\n"
)


@pytest.mark.parametrize(
    "data", [TEXT.encode(), TEXT.replace("\n", "\r\n").encode("utf-8-sig"), gzip.compress(TEXT.encode())]
)
def test_every_entry_is_found_again(tmp_path, data):
    (path := tmp_path / "lexicon").write_bytes(data)
    lexicon = read_lexicon(path)
    found = {
        form: LexiconIndex(lexicon).readings(form) for form in ("ging", "gegangen", "häuser", "war", "geh")
    }
    assert lexicon.notice == "By someone."
    assert found == {
        "ging": [("gehen", "V;PST")],
        "gegangen": [("gehen", "V.PTCP")],
        "häuser": [("haus", "N;PL")],
        "war": [("sein", "V;PST")],
        "geh": [],
    }


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a\tb\tN\ngo went V\n", "line 2: .* has 1 column. Write"),
        ("\n\na\tb\n", "line 3: .* has 2 columns"),
        ("a\t\tN\n", "line 1: the form is empty"),
        ("# Nothing.\n", "has no entries"),
        ("ann@example.com\tAnn\tN\n", "has no entries"),
    ],
)
def test_a_fault_is_named_with_its_line(tmp_path, text, message):
    (path := tmp_path / "lexicon.tsv").write_text(text)
    with pytest.raises(InputError, match=f"lexicon.tsv.*{message}"):
        read_lexicon(path)
