import pytest


@pytest.fixture
def parse(run_cli, toy_model):
    return lambda *arguments, **options: run_cli("parse", "--model", toy_model, *arguments, **options)


@pytest.fixture
def small_shares(monkeypatch):
    """After the call, a share is a few sentences, and a paragraph of 2,000 characters is very long."""

    def shrink():
        monkeypatch.setattr("ncneural.jobs.inputs.EXCERPT_WORDS", 8)
        monkeypatch.setattr("ncneural.jobs.streaming.share_words", lambda workers: 20)
        for module in ("treebank.excerpts", "jobs.inputs"):
            monkeypatch.setattr(f"ncneural.{module}.LONGEST_PASSAGE", 2000)

    return shrink
