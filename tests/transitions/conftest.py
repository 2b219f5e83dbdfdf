"""The definitions, written out naively, for the compiled code to be checked against."""

import itertools
from types import SimpleNamespace

import pytest

from ncneural.transitions.systems import make_system

CASES = {
    "two-planar": ("two-planar", (), "two-planar"),
    "planar": ("planar", ("single-head", "acyclicity"), "noncrossing"),
    "planar-no-covered-roots": ("planar", ("no-covered-roots",), "projective"),
    "arc-eager": ("arc-eager", (), "projective"),
    "arc-standard": ("arc-standard", (), "projective"),
    "hybrid": ("hybrid", (), "projective"),
}


def is_tree(heads):
    above = [0, *heads]
    for _ in range(len(heads).bit_length()):
        above = [above[word] for word in above]
    return list(heads).count(0) == 1 and not any(above)


def fits(heads, kind):
    edges = [sorted(arc) for arc in enumerate(heads, 1) if arc[1] or kind == "projective"]
    pairs = [((a, b), (c, d)) for a, b in edges for c, d in edges if a < c < b < d]
    if kind != "two-planar":
        return not pairs
    colour = {}
    while pairs:
        one, two = next((pair for pair in pairs if pair[0] in colour or pair[1] in colour), pairs[0])
        pairs.remove((one, two))
        colour.setdefault(one, not colour.get(two))
        if colour.setdefault(two, not colour[one]) == colour[one]:
            return False
    return True


@pytest.fixture(params=CASES)
def case(request):
    """A system, the name of its class, and tests of membership."""
    name, constraints, kind = CASES[request.param]
    return SimpleNamespace(
        system=make_system(name, constraints),
        kind=kind,
        fits=lambda heads: fits(heads, kind),
        holds=lambda heads: is_tree(heads) and fits(heads, kind),
    )


@pytest.fixture(scope="session")
def small_trees():
    """Every tree of up to six words, by length."""
    return {
        n: [list(h) for h in itertools.product(range(n + 1), repeat=n) if is_tree(h)] for n in range(1, 7)
    }


class Naive:
    """The paper's configurations as Python lists, and each system's transitions as first published."""

    def __init__(self, case, n):
        self.name, self.projective = case.system.name, case.kind == "projective"
        self.stack, self.inactive, self.buffer = [], [], list(range(1, n + 1))
        self.heads, self.last = [0] * (n + 1), None

    def after(self, action):
        other = object.__new__(Naive)
        other.__dict__ = {
            key: value[:] if type(value) is list else value for key, value in vars(self).items()
        }
        other.apply(action)
        return other

    def root_of(self, word):
        return self.root_of(self.heads[word]) if self.heads[word] else word

    def legal(self):
        legal = {"Shift"} if self.buffer else set()
        if self.name == "two-planar" and self.buffer and self.last != "Switch":
            legal.add("Switch")
        if self.name == "hybrid" and len(self.stack) > 1:
            legal.add("Right-Arc")
        if self.stack and self.buffer:
            top, front = self.stack[-1], self.buffer[0]
            apart = self.root_of(top) != self.root_of(front)
            if apart and not self.heads[top]:
                legal.add("Left-Arc")
            if apart and not self.heads[front] and self.name != "hybrid":
                legal.add("Right-Arc")
            if self.name not in ("hybrid", "arc-standard") and (self.heads[top] or not self.projective):
                legal.add("Reduce")
        return legal

    def apply(self, action):
        self.last, stack, buffer = action, self.stack, self.buffer
        if action == "Shift":
            self.inactive.append(buffer[0])
            stack.append(buffer.pop(0))
        elif action == "Reduce":
            stack.pop()
        elif action == "Switch":
            self.stack, self.inactive = self.inactive, stack
        elif action == "Left-Arc":
            self.heads[stack[-1] if "planar" in self.name else stack.pop()] = buffer[0]
        elif self.name == "hybrid":
            word = stack.pop()
            self.heads[word] = stack[-1]
        else:
            self.heads[buffer[0]] = stack[-1]
            if self.name == "arc-eager":
                stack.append(buffer.pop(0))
            elif self.name == "arc-standard":
                buffer[0] = stack.pop()

    def slots(self):
        stack, inactive, buffer = [0] * 3 + self.stack, [0] * 2 + self.inactive, [*self.buffer, 0, 0]
        top, front = stack[-1], buffer[0]
        arcs = [(word, head) for word, head in enumerate(self.heads) if head]
        return [
            *(top, front, stack[-2], stack[-3], buffer[1]),
            max((word for word, head in arcs if word > head == top), default=0),
            min((word for word, head in arcs if word < head == front), default=0),
            max((word for word in self.shifted() if not self.heads[word]), default=0),
            *((inactive[-1], inactive[-2]) if self.name == "two-planar" else ()),
        ]

    def shifted(self):
        return self.inactive if self.name == "arc-standard" else range(1, [*self.buffer, len(self.heads)][0])


@pytest.fixture
def naive(case):
    return lambda n: Naive(case, n)
