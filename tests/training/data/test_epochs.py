"""Which gold and silver sentences each epoch holds."""

import gzip
import random
import tracemalloc
from collections import Counter

import pytest

from ncneural.checkpoint.folder import read_spec
from ncneural.training.config import Config
from ncneural.training.data import epochs as epochs_module
from ncneural.training.data import silver as silver_module
from ncneural.training.data.epochs import Epochs, Position
from ncneural.training.data.examples import UNKNOWN
from ncneural.training.data.silver import Silver
from ncneural.training.data.splits import read_splits
from ncneural.training.data.targets import make_targets
from ncneural.training.output import Output
from ncneural.training.plan import Plan
from tests import toy

#: One silver sentence has each of these lengths, which no gold sentence has.
LENGTHS = range(20, 80)


def chain(length):
    """It has no XPOS, and a relation that the gold data lacks."""
    rows = (
        f"{n}\tcat\tcat\tNOUN\t_\t_\t{n - 1}\t{'odd' if n > 1 else 'root'}\t_\t_\n"
        for n in range(1, length + 1)
    )
    return "".join(rows) + "\n"


@pytest.fixture
def make_epochs(small_treebank, toy_model, tmp_path, monkeypatch):
    monkeypatch.setattr(silver_module, "_PASSAGE_WORDS", 1)
    monkeypatch.setattr(epochs_module, "_PASSAGES_IN_A_BLOCK", 8)
    files = [tmp_path / "short.conllu", tmp_path / "long.conllu.gz"]
    files[0].write_text("".join(map(chain, LENGTHS[:30])))
    files[1].write_bytes(gzip.compress("".join(map(chain, LENGTHS[30:])).encode()))
    silver = Silver(files, Config())

    def make(**settings):
        config = Config(silver_weight=0.25, **settings)
        plan = Plan(config, [read_splits(small_treebank, config)], Output(tmp_path), silver)
        return Epochs(plan, read_spec(toy_model), make_targets(plan.train, config), batch_size=200)

    yield make
    silver.close()


def sentences(steps):
    """Each one's length and weight, in order."""
    trees = [step.batch.trees for step in steps]
    return [pair for one in trees for pair in zip(one.lengths.tolist(), one.weights.tolist(), strict=True)]


def silver_in(steps):
    return [length for length, weight in sentences(steps) if weight < 1]


def test_each_epoch_has_all_the_gold_and_fresh_silver_but_the_last_has_gold_alone(make_epochs):
    epochs = make_epochs(epochs=4)
    steps = [list(epochs.steps(Position(epoch))) for epoch in range(4)]
    weights = [Counter(weight for _, weight in sentences(its)) for its in steps]
    assert weights == [{1: 40, 0.25: 20}] * 3 + [{1: 40}]
    assert sorted(length for its in steps for length in silver_in(its)) == list(LENGTHS)
    assert min(silver_in(steps[0])) < LENGTHS[30] <= max(silver_in(steps[0]))
    for its in steps:
        shares = [step.share for step in its]
        assert shares == sorted(shares) and 0 < shares[0] < 0.2 and 0.8 < shares[-1] < 1


def test_a_single_epoch_ends_with_its_gold(make_epochs):
    steps = make_epochs(epochs=1, silver_words=sum(LENGTHS) // 2).steps(Position())
    assert [weight for _, weight in sentences(steps)] == [0.25] * 30 + [1] * 40


def test_without_gold_last_it_is_mixed(make_epochs):
    steps = make_epochs(epochs=1, silver_words=sum(LENGTHS) // 2, gold_last=False).steps(Position())
    weights = [weight for _, weight in sentences(steps)]
    assert Counter(weights) == {0.25: 30, 1: 40} and weights != sorted(weights)


def test_silver_teaches_no_label_that_gold_lacks_and_no_blank_column(make_epochs):
    trees = next(make_epochs(epochs=1).steps(Position())).batch.trees
    assert {
        *trees.labels.relations.tolist(),
        *trees.tags["xpos"].tolist(),
        *trees.tags["feats"].tolist(),
    } == {UNKNOWN}
    assert UNKNOWN not in trees.tags["upos"]


@pytest.mark.parametrize("processes", [1, 3])
def test_an_epoch_goes_on_from_any_step(make_epochs, processes):
    epochs = make_epochs(epochs=4)

    def rest(start):
        steps = epochs.steps(start, rank=processes - 1, processes=processes)
        return [(step.after, step.seed, step.share, step.batch.inputs.ids.tolist()) for step in steps]

    whole = rest(Position(1))
    assert len({after.block for after, *_ in whole}) == 3
    for done, (after, *_) in enumerate(whole, 1):
        assert rest(after) == whole[done:]


def test_memory_does_not_grow_with_the_silver(tmp_path):
    text = "".join(toy.sentence(random.Random(number), number) for number in range(100))
    held = []
    for copies in (1, 10):
        (tmp_path / "silver.conllu").write_text(text * copies)
        tracemalloc.start()
        silver = Silver([tmp_path / "silver.conllu"], Config())
        held.append((tracemalloc.get_traced_memory()[0], silver.words))
        tracemalloc.stop()
        assert sum(len(silver.passage(number)) for number in range(silver.passages)) == 100 * copies
        silver.close()
    (few_bytes, few_words), (more_bytes, more_words) = held
    assert more_bytes - few_bytes < 5 * (more_words - few_words)
