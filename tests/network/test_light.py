import torch
from torch import nn

from ncneural.network import light
from ncneural.network.light import PieceTable, WordReader


def test_padding_changes_no_word():
    torch.manual_seed(0)
    reader = WordReader(inputs=5, size=8, layers=2, dropout=0.5).eval()
    words, lengths = torch.randn(4, 6, 5), torch.tensor([6, 1, 3, 5])
    together = reader(words, torch.arange(6) < lengths[:, None])
    for row, length in enumerate(lengths):
        assert torch.allclose(together[row, :length], reader(words[row : row + 1, :length])[0], atol=1e-5)


def test_every_word_sees_both_ends_of_its_sentence():
    torch.manual_seed(0)
    words = torch.randn(1, 5, 4, requires_grad=True)
    WordReader(inputs=4, size=8, layers=1, dropout=0)(words)[0, 2, :].square().mul(
        torch.arange(8)
    ).sum().backward()
    assert (words.grad[0].abs().sum(1) > 0).all()


def test_a_narrow_table_keeps_the_angles_of_one_of_low_rank():
    torch.manual_seed(0)
    table = torch.randn(50, 4) @ torch.randn(4, 20)
    ids = torch.arange(50)[None]
    narrow = PieceTable.from_pretrained(table, torch.zeros(50), size=4)(ids, 0 * ids)[0]
    before, after = (nn.functional.normalize(one, dim=1) for one in (table - table.mean(0), narrow))
    assert torch.allclose(before @ before.T, after @ after.T, atol=0.02)


def test_only_the_commonest_pieces_are_trained(monkeypatch):
    monkeypatch.setattr(light, "_TRAINED_PIECES", 2)
    table = PieceTable.from_pretrained(torch.randn(5, 6), torch.tensor([1, 9, 0, 4, 2]), size=8)
    ids = torch.arange(5)[None]
    before = table(ids, 0 * ids)
    before.sum().backward()
    table.corrections.weight.data -= table.corrections.weight.grad
    assert (table(ids, 0 * ids) != before).any(2)[0].tolist() == [False, True, False, True, False]
