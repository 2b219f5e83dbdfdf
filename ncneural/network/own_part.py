"""The weights that one language has to itself, in a network that several share."""

import torch
from jaxtyping import Float, Int
from torch import Tensor, nn

from ncneural.features.characters import DILATIONS, EXPAND
from ncneural.features.labels import Labels
from ncneural.features.languages import SharedClasses, traits_of
from ncneural.features.settings import ModelSettings
from ncneural.features.ud_rules import universal
from ncneural.network.layers import Linear

_AFFIX_ROWS = 4096
_FEATURE_ROWS, FEATURE_SIZE = 8192, 12
# A row is seen seldom, and only in its language's batches. Scaled up so, it learns faster.
_ROW_SCALE = 3.0


def _zeroed(layer: Linear) -> Linear:
    nn.init.zeros_(layer.weight)
    nn.init.zeros_(layer.bias)
    return layer


class HashedRows(nn.Module):
    """The sum of the vectors of some hashed features. Feature 0 is absent, and adds nothing."""

    def __init__(self, rows: int, size: int) -> None:
        super().__init__()
        self.weight = nn.Parameter(torch.zeros(rows, size))
        self._rows = rows

    def forward(self, features: Int[Tensor, "*items features"]) -> Float[Tensor, "*items size"]:
        rows = (features % (self._rows - 1) + 1) * (features > 0)
        return _ROW_SCALE * nn.functional.embedding(rows, self.weight, padding_idx=0).sum(-2)


class Adapter(nn.Module):
    """x + U relu(D x), with a narrow middle, after Houlsby et al. (2019). It starts as the identity."""

    def __init__(self, size: int, middle: int) -> None:
        super().__init__()
        self.down, self.up = Linear(size, middle), _zeroed(Linear(middle, size))

    def forward(self, states: Tensor) -> Tensor:
        return states + self.up(self.down(states).relu())


class OwnSegmenter(nn.Module):
    def __init__(self, size: int) -> None:
        super().__init__()
        self.features = HashedRows(_FEATURE_ROWS, FEATURE_SIZE)
        #: Added inside each of the shared layers; the second only in training, for a helper treebank.
        self.biases, self.helper_biases = (nn.Parameter(torch.zeros(len(DILATIONS), size)) for _ in range(2))
        self.output = _zeroed(Linear(size, EXPAND + 1))


class OwnPart(nn.Module):
    #: The shared traits that its tags have, and which tag has which of them.
    traits: Int[Tensor, " traits"]
    tag_traits: Float[Tensor, "traits classes"]
    #: The shared class of each of its relations.
    universal: Int[Tensor, " relations"]

    def __init__(
        self, settings: ModelSettings, labels: Labels, classes: SharedClasses, *, hidden: int
    ) -> None:
        super().__init__()
        self.segmenter = OwnSegmenter(settings.segmenter_size)
        self.affixes = HashedRows(_AFFIX_ROWS, settings.affix_size)
        #: Added to each word's states; the second only in training, for a helper treebank.
        self.offset, self.helper_offset = (nn.Parameter(torch.zeros(hidden)) for _ in range(2))
        self.adapters = nn.ModuleList(
            Adapter(settings.light_size, settings.adapter_size) for _ in range(settings.light_layers)
        )
        self.tag_classes = labels.tag_classes
        self.tags = _zeroed(Linear(settings.tagger_size, sum(labels.tag_classes)))
        self.relations = _zeroed(Linear(2 * settings.label_size, len(labels.scored_relations)))

        of_tags = list(map(set, traits_of(labels)))
        used = set().union(*of_tags)
        traits = [index for index, name in enumerate(classes.traits) if name in used] or [0]
        has = [[classes.traits[trait] in its for its in of_tags] for trait in traits]
        shared = {name: index for index, name in enumerate(classes.relations)}
        relations = [shared.get(universal(name), shared["dep"]) for name in labels.scored_relations]
        self.register_buffer("traits", torch.tensor(traits))
        self.register_buffer("tag_traits", torch.tensor(has, dtype=torch.float32))
        self.register_buffer("universal", torch.tensor(relations))
