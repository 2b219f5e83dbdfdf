import pytest


@pytest.fixture
def parse(run_cli, toy_model):
    return lambda *arguments, **options: run_cli("parse", "--model", toy_model, *arguments, **options)
