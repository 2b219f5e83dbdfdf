import gzip
import io
from itertools import islice, product

import conllu
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from ncneural.errors import InputError
from ncneural.treebank.batch import SentenceBatch
from ncneural.treebank.conllu_io import format_conllu, format_conllu_batch, read_conllu
from ncneural.treebank.sentence import Row, Sentence
from ncneural.treebank.source import Input
from ncneural.treebank.token_lists import from_token_list, to_token_lists

SAMPLE = """\
# newdoc
# sent_id = s1
# text = Zoë can't 10 000 _ #
1\tZoë\tZoë\tPROPN\t_\tNumber=Sing\t2\tnsubj\t2:nsubj|3.1:nsubj\t_
2-3\tcan't\t_\t_\t_\t_\t_\t_\t_\t_
2\tca\tcan\tAUX\tMD\t_\t0\troot\t0:root\t_
3\tn't\tnot\tPART\t_\t_\t2\tadvmod\t2:advmod\tFlag|Gloss=a=b
3.1\tpay\tpay\tVERB\t_\t_\t_\t_\t2:xcomp\t_
4\t10 000\t10 000\tNUM\t_\t_\t2\tobj\t_\tSpacesAfter=\xa0
5\t_\t_\tSYM\t_\t_\t_\t_\t_\t_
6\t#\t#\tSYM\t_\t_\t2\tdep\t_\t_

"""


def parse(data, **options):
    data = data.encode() if isinstance(data, str) else data
    return list(Input(io.BytesIO(data), name="f", encoding=None, input_format="conllu").sentences(**options))


def to_token_list(sentence):
    return to_token_lists(SentenceBatch.of([sentence]))[0]


def rows(*heads, ids=None):
    ids = ids or range(1, len(heads) + 1)
    return "".join(f"{i}\tw\t_\t_\t_\t_\t{head}\tdep\t_\t_\n" for i, head in zip(ids, heads, strict=True))


def test_treebanks_are_written_back_byte_for_byte(shared):
    paths = [*shared.glob("conllu-cases/valid/*.conllu"), *shared.glob("ud/*/*.conllu")]
    assert paths
    for path in paths:
        written = format_conllu_batch(SentenceBatch.of(list(read_conllu(path, require_trees=True)))).encode()
        assert (written == path.read_bytes()) is True, path


def test_token_lists_equal_those_of_the_conllu_package(shared):
    for path in shared.glob("ud/*/*-test.conllu"):
        for sentence in islice(read_conllu(path), 50):
            (expected,) = conllu.parse(format_conllu(sentence))
            tokens = to_token_list(sentence)
            assert tokens.serialize() == format_conllu(sentence)
            for ours, theirs in zip(tokens, expected, strict=True):
                assert {**ours, "misc": None} == {**theirs, "misc": None}


@pytest.mark.parametrize(
    "change",
    [
        lambda text: text,
        lambda text: text.replace("\n", "\r\n"),
        lambda text: text.replace("\n", "\r"),
        lambda text: text.encode("utf-16"),
        lambda text: gzip.compress(text.encode()),
        lambda text: text.rstrip("\n"),
        lambda text: "\n \n" + text.replace("\n\n", "\n\t\t\n\n\n"),
        lambda text: text.replace("\n", "\t\n"),
        lambda text: text.replace("# newdoc\n", "\ufeff# newdoc\n\n"),
        lambda text: text + "# the end\n\x1a",
    ],
)
def test_dialects_read_the_same(change):
    assert "".join(map(format_conllu, parse(change(SAMPLE * 2), require_trees=True))) == SAMPLE * 2


def test_the_projective_head_of_conll_x_is_not_taken_for_deps():
    (sentence,) = parse("1\tHi\thi\tI\tUH\t_\t0\tROOT\t0\tROOT\n")
    assert sentence.rows == [Row("1", "Hi", "hi", "I", "UH", "_", "0", "ROOT", "_", "_")]


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        (rows(0) + "2\tw\t_\n", 2, "10 tab-separated columns, found 3"),
        (rows(0).replace("\n", "\tmore\n"), 1, "found 11"),
        (rows(0).replace("\t", " "), 1, "with tabs"),
        ("Plain prose.\n", 1, "not CoNLL-U"),
        (rows(0).replace("w", ""), 1, "FORM column is empty"),
        (rows(0, 3), 2, "HEAD '3' is out of range"),
        (rows(0, -1), 2, "out of range"),
        (rows(0, "²"), 2, "not a number"),
        (rows(0, 1, ids=[1, 3]), 2, "ID is '3' where 2"),
        (rows(0) + rows(0), 2, "blank line"),
        (rows(0) + "# late\n", 2, "comment inside"),
        (rows("_", 0, ids=["1-2", 1]), 1, "range ends at word 2"),
        (rows("_", 0, "_", 1, 1, ids=["1-2", 1, "2-3", 2, 3]), 3, "misplaced"),
        (rows(0, "_", ids=[1, "5.1"]), 2, "ID is '5.1'"),
        (rows(0, 3, 2), 2, "cycle: 2 -> 3 -> 2"),
        (rows(2, 1), 1, "no root"),
        (rows(0, 1, 0), 3, "several roots"),
    ],
)
def test_a_fault_is_named_with_its_line_or_skipped_on_request(text, line, cause):
    text = f"{rows(0)}\n# sent_id = bad\n{text}\n{rows(2, 0)}"
    with pytest.raises(InputError, match=f"^f, line {line + 3}, sentence bad: .*{cause}"):
        parse(text, require_trees=True)
    errors = []
    assert [s.heads for s in parse(text, require_trees=True, on_invalid=errors.append)] == [[0], [2, 0]]
    assert len(errors) == 1


def test_a_file_cut_short_after_a_header_is_refused():
    with pytest.raises(InputError, match="line 3, sentence 2: the sentence has no words"):
        parse(rows(0) + "\n# sent_id = 2\n")


@pytest.mark.parametrize(("choices", "trees"), [([0, 1, 2, 3, 4], 4**3), (["_", 1, 2, 3, 4], 5**3)])
def test_the_accepted_heads_number_as_in_cayleys_formula(choices, trees):
    text = "\n".join(rows(*heads) for heads in product(choices, repeat=4))
    assert len(parse(text)) == 5**4
    assert len(parse(text, require_trees=True, on_invalid=lambda _: None)) == trees


@given(st.lists(st.text(st.characters(exclude_categories=["Cc", "Cs"]), min_size=1), min_size=1, max_size=5))
def test_any_forms_survive_a_file_and_a_token_list(forms):
    sentence = Sentence([Row(str(i), form, lemma=form) for i, form in enumerate(forms, 1)], ["# a = b"])
    assert parse(format_conllu(sentence))[0].rows == sentence.rows
    assert to_token_list(sentence).serialize() == format_conllu(sentence)
    assert from_token_list(to_token_list(sentence)) == sentence


@given(st.lists(st.tuples(st.integers(0, len(SAMPLE) - 1), st.text("\t\n_-.#0129 ", max_size=2)), max_size=4))
@example([(130, ".")])
def test_a_damaged_file_is_refused_or_safe_to_use(edits):
    text = SAMPLE
    for place, replacement in edits:
        text = text[:place] + replacement + text[place + 1 :]
    for sentence in parse(text, on_invalid=lambda _: None):
        assert [word for _, words in sentence.tokens() for word in words] == sentence.words
        assert all(head is None or 0 <= head <= len(sentence.words) for head in sentence.heads)
        assert from_token_list(to_token_list(sentence)).rows == sentence.rows


def test_the_sample_survives_a_token_list():
    tokens = to_token_list(parse(SAMPLE)[0])
    assert tokens.serialize() == SAMPLE
    assert tokens[3]["misc"] == {"Flag": "", "Gloss": "a=b"}
    assert format_conllu(from_token_list(tokens)) == SAMPLE


def test_words_share_no_dictionary():
    first, second = to_token_list(Sentence([Row("1", "a", feats="A=B"), Row("2", "a", feats="A=B")]))
    first["feats"]["A"] = "C"
    assert second["feats"] == {"A": "B"}


def test_a_token_list_may_be_bare_but_not_wrong():
    assert from_token_list(conllu.TokenList([{"form": "a"}, {"form": "b"}])).rows == [
        Row("1", "a"),
        Row("2", "b"),
    ]
    for tokens in [], [{"form": "a\tb"}], [{"form": "a\nb"}], [{"form": "a", "head": 7}], [{"lemma": "a"}]:
        with pytest.raises(InputError):
            from_token_list(conllu.TokenList(tokens))
