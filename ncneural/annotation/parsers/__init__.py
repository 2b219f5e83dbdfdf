"""The kinds of parser: each finds unlabelled trees from a batch of word vectors."""
