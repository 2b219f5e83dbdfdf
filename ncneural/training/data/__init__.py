"""Treebanks to batches of tensors."""
