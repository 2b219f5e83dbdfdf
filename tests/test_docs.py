"""The manual's examples run, its commands exist, and its links lead somewhere."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from ncneural.training.config import Config

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```$", page.read_text(), re.MULTILINE | re.DOTALL)


def pages_with(language):
    return pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, language)], ids=lambda p: p.name)


@pages_with("python")
def test_python_examples_run_and_their_assertions_hold(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec("\n".join(blocks(page, "python")), {})


@pages_with("console")
def test_console_examples_print_what_they_show(page, tmp_path):
    shutil.copytree(ROOT / "docs", tmp_path / "docs")
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    for command, shown in re.findall(r"^\$ (.*)\n((?:[^$].*\n)*)", "".join(blocks(page, "console")), re.M):
        result = subprocess.run(command, shell=True, cwd=tmp_path, env=environment, capture_output=True)
        assert (result.returncode, result.stdout.decode().split()) == (0, shown.split()), result.stderr


@pages_with("sh")
def test_the_other_examples_name_real_options(page, run_cli):
    for line in re.findall(r"\bncneural ([a-z][^|\n]*)", "".join(blocks(page, "sh")).replace("\\\n", "")):
        command, *arguments = shlex.split(line, comments=True)
        usage = run_cli(command, "--help")
        assert usage.code == 0, line
        assert {word for word in arguments if word.startswith("--")} <= set(usage.stdout.split()), line


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / name if name else page
        assert target.exists(), name
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", one.lower()).replace(" ", "-") for one in headings]


def test_every_setting_is_described():
    text = (ROOT / "docs" / "training.md").read_text()
    keys = re.findall(r"^\| (`.*?) \|", text.partition("## Settings")[2].partition("\n## ")[0], re.MULTILINE)
    assert sorted(re.findall(r"\w+", " ".join(keys))) == sorted(Config.model_fields)
