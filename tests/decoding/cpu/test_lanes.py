import numba
import numpy as np
import pytest

from ncneural.decoding.cpu.lanes import LANES, exp, load, log, store


@numba.njit
def exp_and_log(exponents, numbers):
    for at in range(0, len(numbers), LANES):
        store(exponents, at, exp(load(exponents, at)))
        store(numbers, at, log(load(numbers, at)))


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_exp_and_log_match_numpy(dtype):
    exponents, numbers = np.linspace(-70, 1, 4096, dtype=dtype), np.geomspace(1e-30, 1e6, 4096, dtype=dtype)
    exponents[:3], numbers[:2] = (-np.inf, np.nan, 0), (0, 1)
    expected_exp = [0, 0, *np.exp(exponents[2:].astype(float))]
    expected_log = [-np.inf, *np.log(numbers[1:].astype(float))]
    exp_and_log(exponents, numbers)
    np.testing.assert_allclose(exponents, expected_exp, rtol=50 * np.finfo(dtype).eps)
    np.testing.assert_allclose(numbers, expected_log, rtol=50 * np.finfo(dtype).eps)
    assert (exponents[2], numbers[1]) == (1, 0)
