"""Pseudo-projective lifting with the Head encoding, and its inverse.

`heads[i]` is the head of word i+1, and 0 marks the root. A lifted word hangs from an ancestor of its
syntactic head, and its label `dep^headlabel` remembers the label of that head.
"""

from collections.abc import Sequence

from ncneural.errors import InputError

LIFT_MARK = "^"


def lift(
    heads: Sequence[int], labels: Sequence[str], *, keep_noncrossing: bool = False
) -> tuple[list[int], list[str]]:
    """Lift non-projective arcs one step at a time, shortest first, until the tree is projective.

    With `keep_noncrossing`, stop at a noncrossing tree: an arc that only covers the root stays.
    """
    _check_lengths(heads, labels)
    require_tree(heads)
    for label in labels:
        if LIFT_MARK in label:
            raise InputError(
                f"Cannot lift: the label '{label}' contains '{LIFT_MARK}', which marks lifted arcs. "
                "Rename the label, or train without lifting."
            )
    head = [0, *heads]
    while word := _next_to_lift(head, keep_noncrossing):
        head[word] = head[head[word]]
    return head[1:], [
        label if new == old else f"{label}{LIFT_MARK}{labels[old - 1]}"
        for label, old, new in zip(labels, heads, head[1:], strict=True)
    ]


def lower(heads: Sequence[int], labels: Sequence[str]) -> tuple[list[int], list[str]]:
    """Move each lifted word down to the nearest word below its head that has the remembered label.

    A word stays where it is if there is no such word. The result is always one tree with plain labels:
    if `heads` has several roots or a cycle, the first root takes the other parts as dependents.
    """
    _check_lengths(heads, labels)
    _check_range(heads)
    head = [0, *_as_tree(heads)]
    parts = [label.partition(LIFT_MARK) for label in ["", *labels]]
    plain = [own for own, _, _ in parts]
    children = _children(head)
    pending = [word for word in _preorder(children) if parts[word][2] and head[word]]
    # A syntactic head may itself be lifted, and out of reach until it is lowered: hence several rounds.
    while pending:
        unresolved = []
        for word in pending:
            if target := _syntactic_head(word, parts[word][2], head, children, plain):
                children[head[word]].remove(word)
                children[target].append(word)
                head[word] = target
            else:
                unresolved.append(word)
        pending = unresolved if len(unresolved) < len(pending) else []
    return head[1:], plain[1:]


def require_tree(heads: Sequence[int]) -> None:
    _check_range(heads)
    if _as_tree(heads) != list(heads):
        raise InputError("The heads do not form one tree. Give the sentence one root and no cycle.")


def _next_to_lift(head: list[int], keep_noncrossing: bool) -> int:
    """The dependent of the shortest arc that must be lifted, or 0."""
    rank, size = [0] * len(head), [1] * len(head)
    for position, word in reversed(list(enumerate(_preorder(_children(head))))):
        rank[word] = position
        size[head[word]] += size[word]
    for word in sorted(range(1, len(head)), key=lambda word: abs(head[word] - word)):
        if not (parent := head[word]):
            continue
        left, right = sorted((parent, word))
        covered = range(left + 1, right)
        if all(0 <= rank[k] - rank[parent] < size[parent] for k in covered):
            continue
        if not keep_noncrossing or any(
            left < min(k, h) < right < max(k, h) or 0 < min(k, h) < left < max(k, h) < right
            for k, h in enumerate(head)
        ):
            return word
    return 0


def _syntactic_head(
    word: int, label: str, head: list[int], children: list[list[int]], plain: list[str]
) -> int:
    """Search breadth first below the word's head, but not below the word, which would close a cycle."""
    level = [child for child in children[head[word]] if child != word]
    while level:
        if found := [other for other in level if plain[other] == label]:
            # An arc is lifted only if something foreign lies under it, so prefer a head that has that.
            return min(found, key=lambda h: (_is_projective(h, word, children), abs(h - word), h))
        level = [child for other in level for child in children[other]]
    return 0


def _is_projective(parent: int, word: int, children: list[list[int]]) -> bool:
    below = {*_preorder(children, parent), *_preorder(children, word)}
    return below.issuperset(range(min(parent, word) + 1, max(parent, word)))


def _children(head: list[int]) -> list[list[int]]:
    children: list[list[int]] = [[] for _ in head]
    for word in range(1, len(head)):
        children[head[word]].append(word)
    return children


def _preorder(children: list[list[int]], top: int = 0) -> list[int]:
    """The words strictly below `top`, each before its descendants."""
    order, stack = [], children[top][::-1]
    while stack:
        order.append(stack.pop())
        stack.extend(reversed(children[order[-1]]))
    return order


def _as_tree(heads: Sequence[int]) -> list[int]:
    """The same heads if they are a tree. Else cycles are cut, and all roots hang from the first."""
    head = [0, *heads]
    reached_from = [0] * len(head)
    for start in range(1, len(head)):
        word = start
        while word and not reached_from[word]:
            reached_from[word], word = start, head[word]
        if word and reached_from[word] == start:
            head[word] = 0
    roots = [word for word in range(1, len(head)) if not head[word]]
    roots.sort(key=lambda word: heads[word - 1] != 0)
    for word in roots[1:]:
        head[word] = roots[0]
    return head[1:]


def _check_lengths(heads: Sequence[int], labels: Sequence[str]) -> None:
    if len(heads) != len(labels):
        raise InputError(f"Got {len(heads)} heads and {len(labels)} labels. Give one of each for every word.")


def _check_range(heads: Sequence[int]) -> None:
    for word, head in enumerate(heads, 1):
        if head is None or not 0 <= head <= len(heads):
            raise InputError(f"Word {word} has head {head}. Give a number from 0 to {len(heads)}.")
