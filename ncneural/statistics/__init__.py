"""How much of a treebank each class of structures covers."""
