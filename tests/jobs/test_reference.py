"""A used parser in other processes."""

import copy
import gc
import multiprocessing
import pickle
import shutil
import subprocess
import sys

import pytest

import ncneural
from ncneural.jobs import reference
from ncneural.runtime import loading

TEXT = "The cat chase the dog. The old owl don't watch the crab. The fox greet the red goat."
forks = pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="needs fork")


@pytest.fixture(scope="module")
def used(toy_model):
    parser = ncneural.load(toy_model, threads=2)
    return parser, parser.parse(TEXT)


@pytest.fixture
def loads(monkeypatch):
    """The names that are loaded from now on, as in a new process."""
    names, load_model = [], loading.load_model
    monkeypatch.setattr(reference, "_loaded", reference._LoadedModels())
    monkeypatch.setattr(loading, "load_model", lambda *given: names.append(given[0]) or load_model(*given))
    return names


@pytest.mark.parametrize("method", [pytest.param("fork", marks=forks), "spawn"])
def test_a_pool_of_processes(used, method):
    parser, expected = used
    with multiprocessing.get_context(method).Pool(1) as pool:
        assert pool.map_async(parser.parse, [TEXT] * 2, chunksize=1).get(200) == [expected] * 2


INHERITED = """
import multiprocessing, sys
import ncneural

parser = ncneural.load(sys.argv[1], engine=sys.argv[2], threads=2)
expected = [word["head"] for sentence in parser.parse(sys.argv[3]) for word in sentence]

def heads():
    return [word["head"] for sentence in parser.parse(sys.argv[3]) for word in sentence]

with multiprocessing.get_context("fork").Pool(1) as pool:
    assert pool.apply_async(heads).get(100) == expected == heads()
"""


@forks
@pytest.mark.parametrize("engine", ["onnx", "torch"])
def test_a_forked_child_uses_the_parser_that_it_inherits(used, toy_model, engine):
    arguments = [sys.executable, "-c", INHERITED, toy_model, engine, TEXT * 30]
    result = subprocess.run(arguments, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr


def test_joblib(used):
    joblib = pytest.importorskip("joblib")
    parser, expected = used
    assert joblib.Parallel(2)(joblib.delayed(parser.parse)(TEXT) for _ in range(2)) == [expected] * 2


def test_a_pickle_is_a_reference_that_survives_a_change_of_folder(toy_model, tmp_path, monkeypatch, loads):
    monkeypatch.chdir(toy_model.parent)
    parser = ncneural.load(toy_model.name)
    expected = parser.parse(TEXT)
    monkeypatch.chdir(tmp_path)
    assert copy.deepcopy(parser).parse(TEXT) == expected and len(loads) == 1
    pickled = pickle.dumps(parser)
    assert len(pickled) < 1000
    del parser
    gc.collect()
    for _ in range(3):
        assert pickle.loads(pickled).parse(TEXT) == expected
    assert loads == [str(toy_model)] * 2


def test_a_worker_does_not_take_a_new_checkpoint_for_the_old_one_at_its_path(toy_model, tmp_path, loads):
    folder = shutil.copytree(toy_model, tmp_path / "model")
    old = reference.ModelReference.of(folder, reference.EngineOptions())
    (folder / "labels.json").touch()
    assert reference.ModelReference.of(folder, old.engine) != old
    assert not loads


def test_a_hub_name_is_passed_on_as_it_is(run_cli, toy_model, monkeypatch):
    names = []
    monkeypatch.setattr(
        "ncneural.runtime.loading.find_checkpoint", lambda name: names.append(name) or toy_model
    )
    ncneural.load("hf://owner/name@v1")
    assert run_cli("parse", "--model", "hf://owner/name@v1").code == 0
    assert names == ["hf://owner/name@v1"] * 2
