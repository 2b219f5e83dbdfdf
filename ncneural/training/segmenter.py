"""Trains the segmenter, which takes too little time and memory to need Lightning or a GPU."""

import numpy as np
import torch
from jaxtyping import Float
from rich.console import Console
from rich.progress import track
from torch.nn.functional import binary_cross_entropy_with_logits

from ncneural.features.characters import EXPAND, FEATURES, FIRST_LEXICAL, GAP, SENTENCE_END
from ncneural.network.segmenter import Segmenter
from ncneural.training.config import Config
from ncneural.training.data.running_text import RunningText, spell_out
from ncneural.training.data.variants import Variants

_ROWS, _LENGTH = 8, 256
# So many characters, in all passes together, unless the config says how many passes.
_BUDGET = 12_000_000
_MOST_EPOCHS = 60
_LEAST_STEPS = 100


def _epoch(text: RunningText, random: np.random.Generator) -> tuple[torch.Tensor, torch.Tensor]:
    """Rows of features and decisions, with fresh noise."""
    features = text.features.copy()
    # Dropping what spells the text teaches the segmenter to cope with characters and words it never saw.
    lexical = features[:, FIRST_LEXICAL:]
    lexical[random.random(lexical.shape) < 0.15] = 0
    lexical[random.random(len(lexical)) < 0.1, 1:] = 0
    lexical[random.random(len(lexical)) < 0.02] = 0
    # Users' texts may or may not mark paragraphs, and in `lines` input every sentence stands alone.
    chance = np.where(text.ends_paragraph, 0.7, 0.05 * text.decisions[:, SENTENCE_END])
    breaks = np.repeat(np.flatnonzero(random.random(len(chance)) < chance) + 1, GAP)
    lead = int(random.integers(_LENGTH))
    tail = -(lead + len(features) + len(breaks)) % _LENGTH
    blanks = np.concatenate([np.zeros(lead, dtype=np.int64), breaks, np.full(tail, len(features))])
    order = random.permutation((len(features) + len(blanks)) // _LENGTH)
    features = np.insert(features, blanks, 0, axis=0).reshape(-1, _LENGTH, FEATURES)
    decisions = np.insert(text.decisions, blanks, 0, axis=0).reshape(-1, _LENGTH, EXPAND + 1)
    return torch.from_numpy(features[order]), torch.from_numpy(decisions[order])


def train_segmenter(segmenter: Segmenter, text: RunningText, config: Config) -> None:
    random = np.random.default_rng(config.seed)
    size = len(text.features)
    epochs = config.segmenter_epochs or max(
        min(_MOST_EPOCHS, -(-_BUDGET // size)), _LEAST_STEPS // (1 + size // (_ROWS * _LENGTH))
    )
    optimiser = torch.optim.AdamW(segmenter.parameters(), weight_decay=0.05, fused=True)
    console = Console(stderr=True)
    variants = Variants(text.sentences, seed=config.seed)
    segmenter.train()
    for epoch in track(range(epochs), "Segmenter", console=console, disable=not console.is_terminal):
        varied = spell_out(variants.draw(), text.last_in_paragraph, config.segmenter_buckets)
        features, decisions = _epoch(varied, random)
        for start in range(0, len(features), _ROWS):
            progress = (epoch + start / len(features)) / epochs
            optimiser.param_groups[0]["lr"] = 4e-3 * min(0.05 + 30 * progress, 1 - progress)
            rows = features[start : start + _ROWS]
            wanted = decisions[start : start + _ROWS]
            present = (rows[..., :1] > 0).float()
            loss = binary_cross_entropy_with_logits(segmenter(rows), wanted, weight=present)
            loss.backward()
            torch.nn.utils.clip_grad_norm_(segmenter.parameters(), 0.05)
            optimiser.step()
            optimiser.zero_grad()
    segmenter.eval()


def doubt_by_token(segmenter: Segmenter, text: RunningText) -> Float[np.ndarray, " tokens"]:
    """How unsure the segmenter is of each token when it may not use the words that it learned by heart."""
    features = torch.from_numpy(text.features.copy())
    features[:, -2:] = 0
    with torch.no_grad():
        odds = torch.cat([segmenter(part[None])[0] for part in features.split(1 << 15)])
    odds = odds[text.token_ends][:, [SENTENCE_END, EXPAND]]
    return (odds.sigmoid() * (-odds).sigmoid()).sum(1).sqrt().double().numpy() + 1e-3
