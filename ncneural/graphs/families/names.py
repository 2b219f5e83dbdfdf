"""The names of families, after Table 2 of Yli-Jyrä and Gómez-Rodríguez (2017)."""

from functools import cache, lru_cache
from itertools import combinations

from ncneural.errors import UsageError, did_you_mean
from ncneural.graphs.families.properties import PROPERTIES, closure

ANY_TREE, TWO_PLANAR_TREE = "any-tree", "2-planar-tree"
OUTSIDE_LATTICE = {
    ANY_TREE: "Every dependency tree, however its arcs cross",
    TWO_PLANAR_TREE: "The dependency trees whose arcs fall into two noncrossing planes",
}

_DIRECTED = {
    "digraph": (),
    "connected-digraph": ("connected",),
    "unambiguous-digraph": ("unambiguous",),
    "mixed-forest": ("forest",),
    "out-digraph": ("single-head",),
    "dag": ("acyclic",),
    "connected-dag": ("acyclic", "connected"),
    "oriented-digraph": ("oriented",),
    "multitree": ("acyclic", "unambiguous"),
    "connected-multitree": ("acyclic", "connected", "unambiguous"),
    "oriented-forest": ("acyclic", "forest"),
    "polytree": ("acyclic", "forest", "connected"),
    "out-forest": ("single-head", "acyclic"),
    "out-tree": ("single-head", "acyclic", "connected"),
}
# Where two names give one family, the first is its canonical name.
NAMES: dict[str, tuple[str, ...]] = {
    "noncrossing-tree": _DIRECTED["out-tree"],
    "projective-tree": (*_DIRECTED["out-tree"], "projective"),
    **_DIRECTED,
    **{f"projective-{name}": (*properties, "projective") for name, properties in _DIRECTED.items()},
    "undirected-graph": ("undirected",),
    "connected-undirected-graph": ("connected", "undirected"),
    "undirected-forest": ("forest", "undirected"),
    "undirected-tree": ("forest", "connected", "undirected"),
}


@lru_cache(maxsize=256)
def read_name(text: str) -> frozenset[str]:
    """All the properties of the family that a name gives, or names and properties joined by "+"."""
    properties: set[str] = set()
    for word in map(str.strip, text.split("+")):
        if word in OUTSIDE_LATTICE:
            raise UsageError(f"'{word}' allows crossing arcs and takes no properties: give it alone.")
        if word not in NAMES and word not in PROPERTIES:
            hint = did_you_mean(word.lower(), [*NAMES, *PROPERTIES, *OUTSIDE_LATTICE])
            raise UsageError(f"Unknown family or property '{word}'.{hint} `ncneural families` lists them.")
        properties.update(NAMES.get(word, [word]))
    return closure(properties)


@cache
def lattice() -> dict[frozenset[str], tuple[str, tuple[str, ...]]]:
    """For each of the 50 closed sets of properties, its canonical name and the properties that define it."""
    families: dict[frozenset[str], tuple[str, tuple[str, ...]]] = {}
    for name, properties in NAMES.items():
        families.setdefault(closure(properties), (name, properties))
    for size in range(len(PROPERTIES) + 1):
        for properties in combinations(PROPERTIES, size):
            families.setdefault(closure(properties), ("+".join(properties), properties))
    return families
