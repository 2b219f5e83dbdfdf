"""A mistake is refused before torch is imported, and before anything is written."""

import json
import shutil
import subprocess
import sys

_SCRIPT = """
import contextlib, io, json, sys
from ncneural.cli.main import main

for arguments in json.load(sys.stdin):
    with contextlib.redirect_stderr(io.StringIO()) as said:
        print(json.dumps([main(["train", *arguments]), said.getvalue(), "torch" in sys.modules]))
"""


def test_mistakes(small_treebank, toy_model, tmp_path):
    shutil.copytree(small_treebank, tmp_path / "good")
    for name in ("old", "start", "broken"):
        shutil.copytree(toy_model, tmp_path / name)
    (tmp_path / "broken" / "model.safetensors").write_bytes(b"cut")
    (tmp_path / "bad").mkdir()
    (tmp_path / "bad" / "train.conllu").write_text("1\tshort\n\n")
    (tmp_path / "empty.conllu").write_text("")
    (tmp_path / "bare.conllu").write_text("1\ta" + "\t_" * 8 + "\n\n")
    (tmp_path / "cut.conllu.gz").write_bytes(b"\x1f\x8b\x08\x00")
    cases = {
        "--treebank missing": "missing is not a folder",
        "--treebank bad": "train.conllu, line 1",
        "--treebank bad/../good": "given twice",
        "--output empty.conllu/model": "empty.conllu is a file",
        "--config nothing": "no config 'nothing'",
        "silver_weight=2": "silver_weight=2",
        "nodes=2": "MASTER_ADDR",
        "--silver missing.conllu": "missing.conllu: no such file",
        "--silver bad/train.conllu": "train.conllu, line 1",
        "--silver empty.conllu": "it has no sentences",
        "--silver bare.conllu": "every HEAD is `_`",
        "--silver cut.conllu.gz": "cut.conllu.gz",
        "--silver good": "is a folder",
        "--init missing": "missing",
        "--init broken": "model.safetensors is truncated",
        "--init start arc_size=7": "arc_size=7 cannot be used with --init",
        "--init start parser=two-planar": "whose weights are for parser=graph",
        "--init start --config base": "encoder=FacebookAI/roberta-base cannot",
        "--init old": "which --init starts from",
    }

    def files():
        return {path: path.is_file() and path.read_bytes() for path in tmp_path.rglob("*")}

    before = files()
    commands = [f"--treebank good --output old --overwrite {case}".split() for case in cases]
    options = {"capture_output": True, "text": True, "check": True, "cwd": tmp_path}
    lines = subprocess.run([sys.executable, "-c", _SCRIPT], input=json.dumps(commands), **options).stdout
    for wanted, line in zip(cases.values(), lines.splitlines(), strict=True):
        status, said, has_torch = json.loads(line)
        assert status in (1, 2) and wanted in said and said.count("\n") == 1 and not has_torch, said
    assert files() == before
