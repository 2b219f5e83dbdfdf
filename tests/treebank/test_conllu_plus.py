import conllu
import pytest

from ncneural.errors import InputError
from ncneural.treebank.conllu_io import format_conllu, read_conllu

HEADER = "# global.columns = FORM NE UPOS MISC PARSEME:MWE\n"
PLUS = HEADER + "the\t_\tDET\tNE=own\t*\ncat\tB|a\\p=\tNOUN\t_\t1:VID\n\ndog\tO\tNOUN\t_\t*\n\n"


@pytest.mark.parametrize("k", [1, 2])
def test_the_extra_columns_come_out_as_they_went_in(run_cli, toy_model, k):
    output = run_cli("parse", "--model", toy_model, "--k-best", k, stdin=PLUS).stdout
    assert output.startswith("# global.columns = ID FORM") and output.count("global.columns") == 1
    first, *_, last = conllu.parse(output)
    found = [(word["form"], word["ne"], word["parseme:mwe"], word["misc"]) for word in [*first, *last]]
    assert found == [
        ("the", "_", "*", {"NE": "own"}),
        ("cat", "B|a\\p=", "1:VID", None),
        ("dog", "O", "*", None),
    ]
    assert last[0]["head"] == 0


def test_elsewhere_they_are_in_misc(run_cli, toy_model, tmp_path):
    for name in "ab":
        (tmp_path / name).write_text(PLUS)
    assert (
        format_conllu(list(read_conllu(tmp_path / "a"))[1])
        == "1\tdog\t_\tNOUN" + "\t_" * 5 + "\tNE=O|PARSEME:MWE=*\n\n"
    )
    output = run_cli("parse", "--model", toy_model, tmp_path / "a", tmp_path / "b").stdout
    assert [one[0]["misc"]["NE"] for one in conllu.parse(output)[1::2]] == ["O", "O"]


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (HEADER + "the\tO\n", "line 2: 2 filled column.*names 5"),
        ("# global.columns = ID UPOS\n1\tX\n", "line 1: .* must name FORM"),
        ("1\tthe" + "\t_" * 9 + "\n", "found 11. If this is CoNLL-U Plus"),
    ],
)
def test_a_fault_names_the_format(tmp_path, text, said):
    (tmp_path / "a").write_text(text)
    with pytest.raises(InputError, match=said):
        list(read_conllu(tmp_path / "a"))
