import pytest


@pytest.fixture
def parse(run_cli, toy_model):
    return lambda *arguments, **options: run_cli("parse", "--model", toy_model, *arguments, **options)


@pytest.fixture
def parse_anew(parse, monkeypatch):
    """As if in a new process, and without what only a first run says, such as that it compiles."""

    def run(*arguments, **options):
        monkeypatch.setattr("ncneural.notices._SAID", set())
        result = parse(*arguments, **options)
        lines = result.stderr.splitlines(keepends=True)
        return result._replace(stderr="".join(one for one in lines if one.startswith(("Warning", "Error"))))

    return run


@pytest.fixture
def small_shares(monkeypatch):
    """After the call, a share is a few sentences, and a paragraph of 2,000 characters is very long."""

    def shrink():
        monkeypatch.setattr("ncneural.jobs.inputs.EXCERPT_WORDS", 8)
        monkeypatch.setattr("ncneural.jobs.streaming.share_words", lambda workers: 20)
        for module in ("treebank.excerpts", "jobs.inputs"):
            monkeypatch.setattr(f"ncneural.{module}.LONGEST_PASSAGE", 2000)

    return shrink
