"""A small convolutional tagger of characters, for token, word and sentence boundaries."""

from jaxtyping import Float, Int
from torch import Tensor, nn

from ncneural.features.characters import DILATIONS, EXPAND
from ncneural.network.dropout import ByteDropout

_EMBEDDING = 32


class Segmenter(nn.Module):
    """Residual dilated convolutions of width 3, over the sum of each character's hashed features:

        h_0 = A Σ_f E[f] + a        h_k = h_{k-1} + ReLU(Conv_k(h_{k-1}))        log-odds = W h_5 + b

    The dilations are 1, 2, 4, 8 and 16. So it sees 31 characters to each side and no more, and a long text
    can be read in parts with the same result.
    """

    def __init__(self, *, size: int, buckets: int) -> None:
        super().__init__()
        self.features = nn.Embedding(buckets, _EMBEDDING, padding_idx=0)
        # An n-gram that training never saw should add nothing.
        nn.init.zeros_(self.features.weight)
        self.input = nn.Linear(_EMBEDDING, size)
        self.layers = nn.ModuleList(nn.Conv1d(size, size, 3, dilation=d, padding=d) for d in DILATIONS)
        self.dropout = ByteDropout(0.1)
        self.output = nn.Linear(size, EXPAND + 1)

    def forward(self, features: Int[Tensor, "batch length features"]) -> Float[Tensor, "batch length 4"]:
        """Log-odds of each decision. A position whose first feature is 0 is blank, and passes nothing on."""
        states = self.input(self.features(features).sum(2)).transpose(1, 2)
        present = (features[:, None, :, 0] > 0).to(states.dtype)
        for layer in self.layers:
            states = states + self.dropout(layer(states * present).relu())
        return self.output(states.transpose(1, 2))
