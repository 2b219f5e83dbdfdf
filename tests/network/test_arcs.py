"""The arc scorers, against their definitions written out as loops."""

from itertools import product

import pytest
import torch

from ncneural.network import arcs

SCORERS = [arcs.BiaffineArcs, arcs.PlacedArcs, arcs.TwoPassArcs]


def random_scorer(kind):
    torch.manual_seed(0)
    scorer = kind(inputs=5, size=6, dropout=0).eval()
    for parameter in scorer.parameters():
        torch.nn.init.normal_(parameter, std=0.4)
    return scorer.requires_grad_(False)


def test_a_placed_arc_scores_its_pair_its_side_its_distance_and_the_words_under_it():
    scorer, n = random_scorer(arcs.PlacedArcs), 11
    words = torch.randn(n, 5)
    dependents, heads = scorer.dependent(words), scorer.head(words)
    dependent_distance, barrier_weight = scorer.dependent_place(dependents).split([13, 8], dim=1)
    head_distance, barrier_gate = scorer.head_place(heads).split([13, 8], dim=1)
    found = scorer(words[None])[0, 1:, 1:]
    for d, h in product(range(n), repeat=2):
        if d == h:
            assert found[d, h] == arcs.IMPOSSIBLE
            continue
        query = scorer.bilinear(dependents[d]) + (1 if h > d else -1) * scorer.side(dependents[d])
        near = max(-6, min(6, h - d))
        wanted = query @ heads[h] + scorer.distance.weight[64 + h - d, 0]
        wanted += dependent_distance[d, 6 + near] + head_distance[h, 6 - near]
        for between in range(min(d, h) + 1, max(d, h)):
            wanted -= (barrier_weight[d] - 1).exp().log1p() @ (barrier_gate[between] - 2).sigmoid()
        assert found[d, h] == pytest.approx(float(wanted), abs=1e-4)


def test_the_second_pass_hears_of_the_head_and_of_the_dependents_on_each_side():
    scorer, heads = random_scorer(arcs.TwoPassArcs), [2, 0, 4, 2, 2]
    words, sure = torch.randn(1, 5, 5), torch.full((1, 6, 6), arcs.IMPOSSIBLE)
    sure[0, range(1, 6), heads] = 0
    scorer.first.forward = lambda *_: sure
    scorer.second.forward = lambda messages, _: messages
    down, rightward, leftward = scorer.messages(words)[0].split(2, dim=1)
    messages = scorer(words)[0, :, 5:]
    assert torch.allclose(messages[1], torch.cat([torch.zeros(2), rightward[0], leftward[3] + leftward[4]]))
    assert torch.allclose(messages[3], torch.cat([down[1], rightward[2], torch.zeros(2)]))


@pytest.mark.parametrize("kind", SCORERS)
@pytest.mark.parametrize("length", [1, 2, 9])
def test_padding_changes_no_score(kind, length):
    scorer, words = random_scorer(kind), torch.randn(2, 12, 5)
    present = torch.arange(12) < torch.tensor([[length], [12]])
    padded = scorer(words, present)[0, : length + 1]
    assert torch.allclose(padded[:, : length + 1], scorer(words[:1, :length])[0], atol=1e-4)
    assert (padded[1:, length + 1 :] == arcs.IMPOSSIBLE).all()
