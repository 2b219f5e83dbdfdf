"""The best labels of a tree that are valid Universal Dependencies."""
