import os
import subprocess
import sys
import zipfile
from pathlib import Path


def test_the_wheel_parses_and_finds_its_configs_away_from_the_checkout(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "--target", "wheel", "--directory", tmp_path]
    subprocess.run(build, cwd=Path(__file__).parents[1], check=True, capture_output=True)
    (wheel,) = tmp_path.glob("*.whl")
    zipfile.ZipFile(wheel).extractall(tmp_path / "site")
    script = """
import ncneural
from ncneural.checkpoint.locate import bundled_model
from ncneural.training.config import load_config
print(bundled_model(), load_config("two-planar").parser, ncneural.load().parse("We left.")[0][0]["deprel"])
"""
    environment = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
    result = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, env=environment, capture_output=True
    )
    bundled = tmp_path / "site" / "ncneural" / "checkpoints" / "en-ewt-small"
    assert result.stdout.decode().split() == [str(bundled), "two-planar", "nsubj"], result.stderr
