import gzip
import random

import pytest

from ncneural.errors import InputError
from ncneural.training.config import Config
from ncneural.training.data.splits import read_splits
from ncneural.treebank.raw_text import sentence_text
from tests import toy


def sentences(*numbers):
    return "".join(toy.sentence(random.Random(number), number) for number in numbers)


def ids(part):
    return {sentence.get_meta("sent_id") for sentence in part}


def test_several_train_files_and_no_dev_file(tmp_path):
    (tmp_path / "xx_dev-ud-train-a.conllu").write_text(sentences(*range(10)))
    (tmp_path / "xx_dev-ud-train-b.conllu.gz").write_bytes(gzip.compress(sentences(*range(10, 20)).encode()))
    (tmp_path / "xx_dev-ud-test.conllu").write_text(sentences(99))
    splits = read_splits(tmp_path, Config())
    assert (len(splits.train), len(splits.dev), splits.held_out) == (18, 2, True)
    assert ids(splits.train) | ids(splits.dev) == {f"toy-{number}" for number in range(20)}


def test_an_invalid_sentence_is_named_or_skipped_and_counted(train_briefly, tmp_path):
    cycle = "1\ta\t_\t_\t_\t_\t2\tdep\t_\t_\n2\tb\t_\t_\t_\t_\t1\tdep\t_\t_\n\n"
    (tmp_path / "train.conllu").write_text(cycle + sentences(1, 2, 3) + "1\tshort\n\n")
    refused = train_briefly("--treebank", tmp_path)
    assert refused.code == 1 and all(
        said in refused.stderr for said in ("train.conllu", "cycle", "skip_invalid")
    )
    skipped = train_briefly("--treebank", tmp_path, "skip_invalid=true")
    assert skipped.code == 0 and "Skipped 2 invalid" in skipped.stderr


def test_a_folder_with_no_training_file(tmp_path):
    with pytest.raises(InputError, match="no training file"):
        read_splits(tmp_path, Config())


@pytest.mark.parametrize(
    "names",
    [
        ("x-ud-train.conllu", "x-ud-dev.conllu", "x-ud-dev.parsed.conllu"),
        ("x-ud-train-a.conllu", "x-ud-dev.conllu", "dev-output.conllu"),
        ("training.conll", "development.conll", "device.conll"),
    ],
)
def test_which_files_are_read(tmp_path, names):
    for number, name in enumerate(names):
        (tmp_path / name).write_text(sentences(number))
    splits = read_splits(tmp_path, Config())
    assert (ids(splits.train), ids(splits.dev)) == ({"toy-0"}, {"toy-1"})


def test_a_dev_file_with_no_heads_is_no_dev_file(tmp_path):
    (tmp_path / "train.conllu").write_text(sentences(*range(10)))
    (tmp_path / "dev.conllu").write_text("1\tcaf\xe9" + "\t_" * 8 + "\n\n", encoding="cp1252")
    assert read_splits(tmp_path, Config(), encoding="cp1252").held_out


@pytest.mark.parametrize(
    ("form", "deps", "said"),
    [
        ("_", "0:root", "every FORM"),
        ("a", "9:root", "line 1: the head 9 in the DEPS"),
        ("a", "0:root|9", "the head 9 in the DEPS"),
    ],
)
def test_data_that_cannot_be_learned(tmp_path, form, deps, said):
    (tmp_path / "train.conllu").write_text(f"1\t{form}\t_\t_\t_\t_\t0\troot\t{deps}\t_\n\n" * 2)
    with pytest.raises(InputError, match=said):
        read_splits(tmp_path, Config(enhanced=True))


@pytest.mark.parametrize("has_text", [False, True])
def test_spacing_is_guessed_where_a_treebank_records_none(tmp_path, caplog, has_text):
    spaced = 'He said " tired , ( very ) " .'
    forms = spaced.split()
    rows = "".join(f"{at}\t{form}\t_\tX\t_\t_\t{at - 1}\tdep\t_\t_\n" for at, form in enumerate(forms, 1))
    (tmp_path / "xx_a-ud-train.conllu").write_text(
        (f"# text = {' '.join(forms)}\n" * has_text + rows + "\n") * 3
    )
    text = sentence_text(read_splits(tmp_path, Config()).train[0])
    assert text == (" ".join(forms) if has_text else 'He said "tired, (very)".')
    assert ("was guessed" in caplog.text) != has_text
