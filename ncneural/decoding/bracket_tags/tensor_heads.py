"""Heads from valid tags, for a whole batch at once and on its device."""

import torch
from jaxtyping import Int
from torch import Tensor

from ncneural.decoding.bracket_tags.tree_tags import TreeTags
from ncneural.decoding.tensor.batching import to_device
from ncneural.graphs.bracketings.tags.tag import NO_EDGE, Tag
from ncneural.graphs.families.properties import LEFTWARD, RIGHTWARD

#: The tag after a sentence's last word.
PADDING = -1
_NO_BRACKETS = Tag(NO_EDGE, NO_EDGE, NO_EDGE, opens=False, root=False)


def heads_of_batch(tree_tags: TreeTags, tags: Int[Tensor, "batch n"]) -> Int[Tensor, "batch n"]:
    """For tags that `tree_tags` accepts. The root word and padding get the head 0."""
    batch, n = tags.shape
    parts = to_device(torch.tensor([*tree_tags.tags, _NO_BRACKETS], device="cpu"), tags.device)
    closes, to_left_end, to_right_end, opens, _ = parts[tags].unbind(2)
    words = torch.arange(1, n + 1, device=tags.device).expand(batch, n)
    # The super edges that pass over a word are its level. Those that end at it are one level up.
    level = (opens - (closes > 0).long()).cumsum(1) - opens
    is_one_up = torch.arange(tree_tags.max_depth + 2, device=tags.device) == level[..., None] + 1

    # For each word and level: where the last super edge before the word opened, and where the next closes.
    opened = torch.where(is_one_up & (opens > 0)[..., None], words[..., None], 0)
    left_ends = opened.cummax(1).values.roll(1, dims=1)
    closed = torch.where(is_one_up & (closes > 0)[..., None], words[..., None], n)
    right_ends = closed.flip(1).cummin(1).values.flip(1)

    def at(ends: Int[Tensor, "batch n levels"], levels: Int[Tensor, "batch n"]) -> Int[Tensor, "batch n"]:
        return ends.gather(2, levels[..., None])[..., 0]

    edges = torch.cat([closes, to_left_end, to_right_end], dim=1)
    lefts = torch.cat([at(left_ends, level + 1), at(left_ends, level), words], dim=1)
    rights = torch.cat([words, words, at(right_ends, level)], dim=1)
    # Column 0 takes the edges that are not there.
    dependents = torch.where(edges == RIGHTWARD, rights, torch.where(edges == LEFTWARD, lefts, 0))
    heads = torch.where(edges == RIGHTWARD, lefts, rights)
    return tags.new_zeros(batch, n + 1).scatter(1, dependents, heads)[:, 1:]
