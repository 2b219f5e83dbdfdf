import pytest


@pytest.fixture
def parse(run_cli, toy_model):
    return lambda *arguments, **options: run_cli("parse", "--model", toy_model, *arguments, **options)


@pytest.fixture(autouse=True)
def nothing_said(monkeypatch):
    monkeypatch.setattr("ncneural.notices._SAID", set())
