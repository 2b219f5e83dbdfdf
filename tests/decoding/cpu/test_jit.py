import logging

import numba
import pytest
from numba.core import caching

from ncneural.decoding.cpu import jit


@pytest.fixture(autouse=True)
def own_cache(monkeypatch, tmp_path):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))


def double(x):
    return 2 * x


def test_a_kernel_is_compiled_again_only_when_the_sources_change(monkeypatch, caplog):
    def announces():
        jit._announce.cache_clear()
        caplog.clear()
        with caplog.at_level(logging.INFO, jit.log.name):
            monkeypatch.setattr(jit.log, "handlers", [caplog.handler])
            assert jit.kernel(double)(21) == 42
        return "Compiling the decoder" in caplog.text

    assert [announces(), announces()] == [True, False]
    monkeypatch.setattr(jit, "_sources_checksum", lambda: 0)
    assert announces()


@pytest.mark.parametrize(
    ("owner", "step"), [(caching._CacheLocator, "ensure_cache_path"), (caching.IndexDataCacheFile, "save")]
)
def test_kernels_run_on_a_read_only_or_full_disk(owner, step, monkeypatch):
    def refuse(*arguments):
        raise OSError("cannot write")

    monkeypatch.setattr(owner, step, refuse)
    assert jit.kernel(double)(21) == 42
