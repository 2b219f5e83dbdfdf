"""Trains the scorer of added arcs, on gold trees and on the vectors of a model that learns no more.

So it changes no other column, can be given to any finished model, and takes a few minutes.
"""

import logging
from collections.abc import Iterator, Sequence

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import cross_entropy, dropout, pad

from ncneural.annotation.enhancer import Enhancer
from ncneural.evaluation.report import evaluation_report
from ncneural.jobs.gold import parse_treebank
from ncneural.network.scorers import AddedArcScorer
from ncneural.ragged import distinct
from ncneural.runtime.model import Model
from ncneural.training.data.enhancer_tables import Graphs, with_graphs, without_ending
from ncneural.training.plan import Plan
from ncneural.treebank.sentence import Sentence

log = logging.getLogger(__name__)
# More words would add little, and all their vectors are held at once.
_MOST_WORDS = 600_000
_BATCH, _EPOCHS, _LEAST_STEPS = 256, 12, 300
_RATE, _DROPOUT = 3e-3, 0.2


def _examples(model: Model, sentences: Sequence[Sentence], treebank: int) -> list[Tensor]:
    """The scorer's inputs for each pair that it will be asked about, and the class: 0 for no arc."""
    assert model.labels.enhancer
    graphs, paths = Graphs.of(sentences), Enhancer(model.labels).paths
    trees, classes = graphs.trees, {name: n for n, name in enumerate(model.labels.enhancer.relations, 1)}
    pairs = paths.pairs(trees)
    names, numbers = distinct([graphs.arcs.get(ends, "") for ends in zip(*pairs[:2], strict=True)])
    wanted = np.array([classes.get(without_ending(name, classes), 0) for name in names], np.int64)[numbers]
    vectors = model.embed(trees.forms, trees.starts).vectors.cpu().half()
    features, flags = map(torch.from_numpy, paths.view(trees, pairs, treebank))
    return [vectors[pairs.dependents], vectors[pairs.heads], features, flags.bool(), torch.from_numpy(wanted)]


def fit_scorer(scorer: AddedArcScorer, examples: Sequence[Tensor]) -> None:
    optimiser = torch.optim.AdamW(scorer.train().requires_grad_().parameters(), weight_decay=0.05, fused=True)
    count = len(examples[0])
    epochs = max(_EPOCHS, _LEAST_STEPS // (1 + count // _BATCH))
    batches = [rows for _ in range(epochs) for rows in torch.randperm(count).split(_BATCH)]
    for step, rows in enumerate(batches):
        optimiser.param_groups[0]["lr"] = _RATE * min((step + 1) / 50, 1 - step / len(batches))
        dependents, heads, features, flags, wanted = (values[rows] for values in examples)
        vectors = (dropout(one.float(), _DROPOUT) for one in (dependents, heads))
        cross_entropy(pad(scorer(*vectors, features, flags.float()), (1, 0)), wanted).backward()
        optimiser.step()
        optimiser.zero_grad()
    scorer.eval().requires_grad_(False)


def _in_parts(model: Model, sentences: list[Sentence], treebank: int) -> Iterator[list[Tensor]]:
    sentences.sort(key=lambda one: len(one.rows))  # That spares padding.
    lengths = np.array([len(one.rows) for one in sentences], np.int64)
    return model.engine.in_parts(lengths, lambda part: _examples(model, sentences[part], treebank))


def collect_examples(model: Model, treebanks: Sequence[list[Sentence]]) -> list[Tensor]:
    step = 1 + sum(len(one.rows) for sentences in treebanks for one in sentences) // _MOST_WORDS
    parts = [part for n, sentences in enumerate(treebanks) for part in _in_parts(model, sentences[::step], n)]
    return [torch.cat(values) for values in zip(*parts, strict=True)]


def train_enhancer(plan: Plan, scorer: AddedArcScorer, model: Model) -> None:
    """`scorer` is the model's own."""
    if not (treebanks := list(filter(None, (with_graphs(one.train) for one in plan.treebanks)))):
        log.info("Keeping the model's enhancer as it is, since the treebank has no DEPS.")
        return
    examples, device = collect_examples(model, treebanks), scorer.output.weight.device
    log.info("Training the enhancer on %s added arcs.", f"{int(examples[-1].count_nonzero()):,}")
    torch.manual_seed(plan.config.seed)
    if len(examples[-1]):
        fit_scorer(scorer.cpu(), examples)
    scorer.to(device)
    for name, dev in plan.dev.items():
        if gold := with_graphs(dev):
            report = evaluation_report(gold, parse_treebank(model, gold, enhanced=True))
            log.info("  %s: dev ELAS %.2f, EULAS %.2f", name, report["ELAS"], report["EULAS"])
