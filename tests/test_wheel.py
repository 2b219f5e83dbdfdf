"""The wheel, away from the checkout, with only the packages that docs/install.md names for parsing alone."""

import os
import re
import subprocess
import sys
import tomllib
import zipfile
from importlib.metadata import distribution
from pathlib import Path

import pytest
from packaging.requirements import Requirement

import ncneural

ROOT = Path(__file__).parents[1]
FOR_PARSING = [
    line for line in (ROOT / "requirements-parse.txt").read_text().splitlines() if not line.startswith("#")
]


def link_packages(requirements, site, linked):
    """Links these packages into `site`, with all that they require."""
    for requirement in map(Requirement, requirements):
        if requirement.name not in linked and (not requirement.marker or requirement.marker.evaluate()):
            linked.add(requirement.name)
            package = distribution(requirement.name)
            for name in {file.parts[0] for file in package.files} - {"..", "__pycache__"}:
                if not (site / name).exists():
                    (site / name).symlink_to(package.locate_file(name))
            link_packages(package.requires or [], site, linked)


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    build = [sys.executable, "-m", "hatchling", "build", "--target", "wheel", "--directory", folder]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    (wheel,) = folder.glob("*.whl")
    zipfile.ZipFile(wheel).extractall(folder / "site")
    for module in (folder / "site").glob("ncneural/**/__init__.py"):
        (module.parent / "__pycache__").touch()  # Read-only, even for root: the folder cannot be made.
    link_packages(FOR_PARSING, folder / "site", set())
    return folder / "site"


def run_python(site, script):
    """With no other packages, and with a home folder in which nobody can write, as it is a file."""
    (home := site.parent / "home").touch()
    environment = {key: value for key, value in os.environ.items() if not re.search("CACHE|^ORT_", key)}
    environment |= {"PYTHONPATH": str(site), "HOME": str(home)}
    command = [sys.executable, "-S", "-B", "-c", script]
    return subprocess.run(command, cwd=site.parent, env=environment, capture_output=True, text=True)


def test_the_list_for_parsing_is_the_dependencies_less_torch():
    dependencies = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    heavy = {"torch", "transformers", "pytorch-lightning"}
    assert [line for line in dependencies if Requirement(line).name not in heavy] == FOR_PARSING


def test_the_first_parse_needs_no_torch_and_writes_nothing(site):
    script = """
import sys, ncneural
from ncneural.checkpoint.locate import bundled_model
print(bundled_model(), ncneural.load().parse("We left.")[0][0]["deprel"], "numba" in sys.modules)
from ncneural.training.config import load_config
print(load_config("two-planar").parser)
"""
    before = sorted((site / "ncneural").rglob("*"))
    result = run_python(site, script)
    bundled = site / "ncneural" / "checkpoints" / "en-ewt-small"
    assert (result.stdout.split(), result.stderr) == ([str(bundled), "nsubj", "False", "two-planar"], "")
    assert sorted((site / "ncneural").rglob("*")) == before


def test_what_needs_torch_says_what_to_install(site, toy_model, toy_treebank):
    gold = str(toy_treebank / "xx_toy-ud-dev.conllu")
    working = [["evaluate", gold, gold], ["stats", gold], ["draw", gold, "-o", "a.svg"], ["families"]]
    failing = [
        ["train", "--treebank", str(toy_treebank), "--output", "model"],
        ["parse", gold, "--engine", "torch"],
        ["parse", gold, "--device", "cuda"],
        ["parse", gold, "--model", str(toy_model)],
    ]
    script = f"""
import sys
from ncneural.cli.main import main
print([main(arguments) for arguments in {working + failing}])
try:
    from ncneural import ArcDistribution
except ImportError as error:
    print(error, file=sys.stderr)
"""
    result = run_python(site, script)
    assert result.stdout.splitlines()[-1] == str([0] * len(working) + [1] * len(failing)), result.stderr
    advice = [
        line for line in result.stderr.splitlines() if "Install ncneural again without --no-deps" in line
    ]
    assert len(advice) == len(failing) + 1 and "Traceback" not in result.stderr


def test_the_wheel_has_its_types_licence_and_version(site):
    assert (site / "ncneural" / "py.typed").exists()
    assert (site / f"ncneural-{ncneural.__version__}.dist-info" / "licenses" / "LICENSE").exists()
    assert f"\nversion: {ncneural.__version__}\n" in (ROOT / "CITATION.cff").read_text()
