"""Tag scores in, trees out, in linear time: Viterbi search over the automaton of weak-bracket tags.

`tree_tags.TreeTags` fixes the tags and the search space. `cpu.best_trees` searches numpy scores, and
`tensor.best_trees` a padded batch on any device. Only `tensor` imports torch.
"""
