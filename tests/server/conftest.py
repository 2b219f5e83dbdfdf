import threading

import pytest

pytest.importorskip("uvicorn")

import ncneural
from ncneural.runtime.loading import EngineOptions
from ncneural.server import work
from ncneural.server.catalogue import Catalogue
from tests.server.serving import PATIENCE, running, wait_until


@pytest.fixture(scope="session")
def catalogue():
    return Catalogue.load(["en-fast"], EngineOptions(threads=1))


@pytest.fixture(scope="session")
def client(catalogue):
    with running(catalogue) as its_client:
        yield its_client


@pytest.fixture(scope="session")
def polyglot_client(catalogue, toy_polyglot):
    """It serves `en-fast`, and then `format-2`, which has `en` and `ru`."""
    models = catalogue.models | Catalogue.load([str(toy_polyglot)], EngineOptions(threads=1)).models
    with running(Catalogue(models)) as its_client:
        yield its_client


@pytest.fixture(scope="session")
def fast_parser():
    return ncneural.load("en-fast", threads=1)


class Steps:
    """Records the texts of each step's sentences, and holds a step that has `Wait` in one until `go`."""

    def __init__(self):
        self.batches, self.go = [], threading.Event()

    def until_held(self):
        wait_until(lambda: any("Wait" in text for batch in self.batches for text in batch))


@pytest.fixture
def steps(monkeypatch):
    seen, annotate = Steps(), work._annotated

    def watched(recipe, model, batch):
        seen.batches.append(texts := [sentence.get_meta("text") for sentence in batch.sentences()])
        if any("Wait" in text for text in texts):
            assert seen.go.wait(PATIENCE)
        if any("Crash" in text for text in texts):
            raise KeyError(texts)
        return annotate(recipe, model, batch)

    monkeypatch.setattr(work, "_annotated", watched)
    yield seen
    seen.go.set()
