import pytest
import torch

from ncneural.features.parser_kind import parser_kind
from ncneural.features.settings import ModelSettings
from ncneural.network.scorers import TransitionScorer


@pytest.mark.parametrize("parser", ["two-planar", "easy-first"])
def test_training_scores_steps_as_parsing_does(parser):
    torch.manual_seed(1)
    system = parser_kind(ModelSettings(parser=parser)).tree_system
    scorer = TransitionScorer(inputs=12, system=system, dropout=0.0)
    words, flags = torch.randn(6, 12), torch.rand(20, system.num_flags)
    slots = torch.randint(0, 7, (20, system.num_slots))
    prepared = scorer.prepare(words)
    filled = torch.cat([torch.zeros_like(prepared[:1]), prepared])[slots]
    torch.testing.assert_close(scorer.score_derivations(words, slots, flags), scorer(filled, flags))
