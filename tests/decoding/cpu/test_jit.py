import importlib
import logging
import sys

import numba
import pytest
from numba.core import caching

from ncneural import compiling
from ncneural.decoding.cpu import jit

both_compilers = pytest.mark.parametrize("compiler", [compiling.compiled, jit.kernel])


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
    monkeypatch.setattr(compiling, "_checksum", lambda folder: 0)
    assert announces()


def test_an_edit_to_a_callee_in_another_file_takes_effect(monkeypatch, tmp_path):
    header = "from ncneural.compiling import compiled\n"
    (tmp_path / "caller.py").write_text(f"{header}from callee import g\nf = compiled(lambda: g())\n")
    monkeypatch.syspath_prepend(tmp_path)
    for value in (1, 22):
        (tmp_path / "callee.py").write_text(f"{header}g = compiled(lambda: {value})\n")
        importlib.invalidate_caches()
        compiling._checksum.cache_clear()
        result = importlib.import_module("caller").f()
        del sys.modules["caller"], sys.modules["callee"]
        assert result == value


@both_compilers
@pytest.mark.parametrize(
    ("owner", "step"), [(caching._CacheLocator, "ensure_cache_path"), (caching.IndexDataCacheFile, "save")]
)
def test_functions_run_on_a_read_only_or_full_disk(compiler, owner, step, monkeypatch):
    def refuse(*arguments):
        raise OSError("cannot write")

    monkeypatch.setattr(owner, step, refuse)
    assert compiler(double)(21) == 42


@both_compilers
@pytest.mark.parametrize("pattern", ["*.nbi", "*.nbc"])
@pytest.mark.parametrize("content", [b"", b"\x80\x05\x95", b"cncneural\nGone\n.", b"cncneural.gone\nGone\n."])
def test_a_cache_that_is_cut_short_or_outdated_is_replaced(compiler, pattern, content, tmp_path):
    compiler(double)(21)
    (path,) = tmp_path.rglob(pattern)
    path.write_bytes(content)
    mending, mended = compiler(double), compiler(double)
    assert mending(21) == mended(21) == 42
    assert not mending.stats.cache_hits and mended.stats.cache_hits
