import numpy as np
import pytest

from ncneural.checkpoint.folder import read_spec
from ncneural.training.data.bucketing import bucket, share_out
from ncneural.training.data.examples import ExampleMaker


@pytest.mark.parametrize("processes", [1, 2, 3, 50])
def test_every_example_is_seen_and_every_process_takes_as_many_steps(toy_model, processes):
    spec = read_spec(toy_model)
    maker = ExampleMaker(spec.labels, spec.pieces)
    examples = [maker.words(["cat"] * (1 + number % 20)) for number in range(200)]
    batches = bucket(examples, 100, np.random.default_rng(0))
    sizes = [[example.pieces.ids.size for example in batch] for batch in batches]
    assert all(max(batch) * len(batch) <= 100 and max(batch) - min(batch) <= 3 for batch in sizes)
    shares = [share_out(batches, rank=rank, processes=processes) for rank in range(processes)]
    assert len(set(map(len, shares))) == 1 and sum(map(len, shares)) < len(batches) + processes
    assert {id(e) for share in shares for batch in share for e in batch} == set(map(id, examples))


def test_a_batch_is_measured_by_its_own_longest_example(toy_model):
    class LongestFirst:
        """Jitter under which the example of 6 pieces is sorted before those of 5."""

        def random(self, count):
            return np.array([0.0] + [0.9] * (count - 1))

        permutation = staticmethod(np.arange)

    spec = read_spec(toy_model)
    maker = ExampleMaker(spec.labels, spec.pieces)
    examples = [maker.words(["cat"] * length) for length in (4, 3, 3, 3, 3)]
    assert list(map(len, bucket(examples, 10, LongestFirst()))) == [1, 2, 2]
