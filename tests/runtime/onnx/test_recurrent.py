import numpy as np
import pytest
import torch

from ncneural.network.light import WordReader
from ncneural.runtime.onnx.engine import open_session, run_session
from ncneural.runtime.onnx.recurrent import int8_reader


@pytest.fixture(scope="module")
def readers():
    torch.manual_seed(0)
    reader = WordReader(inputs=20, size=32, layers=2, dropout=0).eval().requires_grad_(False)
    for weights in reader.parameters():
        weights += 0.2 * torch.randn_like(weights)
    weights = {name: tensor.numpy() for name, tensor in reader.state_dict(prefix="reader.").items()}
    return reader, open_session(int8_reader(weights))


@pytest.mark.parametrize("shape", [(1, 1), (3, 7), (1, 200)])
def test_it_computes_what_torch_does(readers, shape):
    words = torch.randn(*shape, 20)
    expected, found = readers[0](words).numpy(), run_session(readers[1], words.numpy())
    assert found.shape == expected.shape and np.abs(found - expected).mean() < 0.04 * np.abs(expected).mean()


def test_a_sentence_does_not_depend_on_its_batch(readers):
    words = np.random.default_rng(0).normal(size=(5, 9, 20)).astype(np.float32)
    words[1, :, 0], words[2] = 1000, 0
    together = run_session(readers[1], words)
    assert all(np.array_equal(together[n], run_session(readers[1], words[n : n + 1])[0]) for n in range(5))
