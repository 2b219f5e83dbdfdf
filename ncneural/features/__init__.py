"""What the network reads and predicts: characters, pieces, affixes and label sets, with no torch."""
