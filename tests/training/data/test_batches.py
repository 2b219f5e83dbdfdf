import numpy as np
import pytest

from ncneural.checkpoint.folder import read_spec
from ncneural.training.config import Config
from ncneural.training.data.batches import bucket, share_out
from ncneural.training.data.examples import ExampleMaker


@pytest.mark.parametrize("processes", [1, 2, 3, 50])
def test_every_example_is_seen_and_every_process_takes_as_many_steps(toy_model, processes):
    spec = read_spec(toy_model)
    maker = ExampleMaker(spec.labels, spec.pieces)
    examples = [maker.words(["cat"] * (1 + number % 20)) for number in range(200)]
    batches = bucket(examples, Config(batch_size=100), np.random.default_rng(0))
    sizes = [[example.pieces.ids.size for example in batch] for batch in batches]
    assert all(max(batch) * len(batch) <= 100 and max(batch) - min(batch) <= 3 for batch in sizes)
    shares = [share_out(batches, rank=rank, processes=processes) for rank in range(processes)]
    assert len(set(map(len, shares))) == 1 and sum(map(len, shares)) < len(batches) + processes
    assert {id(e) for share in shares for batch in share for e in batch} == set(map(id, examples))
