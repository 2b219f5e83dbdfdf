"""The light encoder: a pretrained encoder's piece table alone, and recurrent layers that read whole words."""

import torch
from jaxtyping import Bool, Float, Int
from torch import Tensor, nn

from ncneural.features.pieces import SHAPES
from ncneural.network.byte_table import look_up, to_bytes
from ncneural.network.dropout import ByteDropout

# So many of the commonest pieces are trained. Rare ones stay comparable with those that training never sees.
_TRAINED_PIECES = 4096
_SPREAD = 0.3


class PieceTable(nn.Module):
    """Stands where `Encoder` does, but gives each piece a vector that ignores its neighbours.

    The vector is table[piece] + corrections[piece] + shapes[shape], of which the table is frozen.
    """

    pieces: Tensor
    piece_scales: Tensor
    #: Each piece's row in `corrections`, or 0 for none.
    rows: Tensor

    def __init__(self, *, pieces: int, size: int) -> None:
        super().__init__()
        self.size = size
        self.register_buffer("pieces", torch.zeros(pieces, size, dtype=torch.int8))
        self.register_buffer("piece_scales", torch.zeros(pieces, 1))
        self.register_buffer("rows", torch.zeros(pieces, dtype=torch.int32))
        self.corrections = nn.Embedding(1 + min(pieces, _TRAINED_PIECES), size, padding_idx=0)
        self.shapes = nn.Embedding(SHAPES, size)
        nn.init.zeros_(self.corrections.weight)
        nn.init.zeros_(self.shapes.weight)

    @classmethod
    def from_pretrained(
        cls, table: Float[Tensor, "pieces width"], counts: Int[Tensor, " pieces"], *, size: int
    ) -> "PieceTable":
        """Keeps the table's principal components. `counts` says how often training will see each piece."""
        made = cls(pieces=len(table), size=size)
        centred = nn.functional.normalize(table - table.mean(0), dim=1)
        axes = torch.linalg.eigh(centred.T @ centred).eigenvectors.flip(1)[:, :size]
        narrow = nn.functional.pad(centred @ axes, (0, size - axes.shape[1]))
        made.pieces, made.piece_scales = to_bytes(narrow * _SPREAD / narrow.std())
        commonest = counts.argsort(descending=True, stable=True)[:_TRAINED_PIECES]
        made.rows[commonest] = torch.arange(1, 1 + len(commonest), dtype=torch.int32)
        return made

    def use_plain_attention(self) -> None:
        """It has no attention."""

    def forward(
        self,
        ids: Int[Tensor, "windows length"],
        shapes: Int[Tensor, "windows length"],
        mask: Int[Tensor, "windows length"] | None = None,
    ) -> Float[Tensor, "windows length size"]:
        pretrained = look_up(ids, self.pieces, self.piece_scales)
        return pretrained + self.corrections(self.rows[ids]) + self.shapes(shapes)


def _reversed(states: Float[Tensor, "n batch size"], order: Int[Tensor, " cells"] | None) -> Tensor:
    return states.flip(0) if order is None else states.flatten(0, 1).index_select(0, order).view_as(states)


def _reversing_order(present: Bool[Tensor, "batch n"]) -> Int[Tensor, " cells"]:
    """Reverses each sentence and leaves its padding last. Packing would need the lengths on the host."""
    batch, n = present.shape
    places = (present.sum(1) - 1 - torch.arange(n, device=present.device)[:, None]) % n
    return (places * batch + torch.arange(batch, device=present.device)).flatten()


class _Layer(nn.Module):
    def __init__(self, size: int, dropout: float) -> None:
        super().__init__()
        self.rightward, self.leftward = nn.LSTM(size, size // 2), nn.LSTM(size, size // 2)
        self.dropout = ByteDropout(dropout)
        self.norm = nn.LayerNorm(size)

    def forward(self, states: Float[Tensor, "n batch size"], order: Tensor | None) -> Tensor:
        leftward = _reversed(self.leftward(_reversed(states, order))[0], order)
        return self.norm(states + self.dropout(torch.cat([self.rightward(states)[0], leftward], dim=2)))


class WordReader(nn.Module):
    """Bidirectional LSTM layers (Hochreiter and Schmidhuber 1997) with residual connections.

    Each layer computes h ← LayerNorm(h + [LSTM→(h) ; LSTM←(h)]).
    """

    def __init__(self, *, inputs: int, size: int, layers: int, dropout: float) -> None:
        super().__init__()
        self.input = nn.Sequential(nn.Linear(inputs, size), nn.LayerNorm(size))
        self.layers = nn.ModuleList(_Layer(size, dropout) for _ in range(layers))
        self.dropout = ByteDropout(dropout)

    def forward(
        self,
        words: Float[Tensor, "batch n inputs"],
        present: Bool[Tensor, "batch n"] | None = None,
        adapters: nn.ModuleList | None = None,
    ) -> Float[Tensor, "batch n size"]:
        """`present` tells words from padding, if there is any. Each of `adapters` follows its layer."""
        order = None if present is None else _reversing_order(present)
        states = self.input(words).transpose(0, 1)
        for index, layer in enumerate(self.layers):
            states = layer(states, order)
            states = states if adapters is None else adapters[index](states)
        return self.dropout(states.transpose(0, 1))
