"""The structures that a model learns: gold trees and graphs, lifted and fitted to the family as asked."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ncneural.annotation.options import tree_family
from ncneural.decoding.bracket_tags.tree_tags import TreeTags
from ncneural.decoding.search import best_graphs
from ncneural.errors import InputError
from ncneural.features.parser_kind import parser_kind
from ncneural.graphs.crossings.lifting import lift, lower
from ncneural.graphs.families.family import Family, holds_only_trees
from ncneural.training.config import Config
from ncneural.transitions.oracle import Derivation, derive, derive_graph
from ncneural.transitions.systems import System
from ncneural.treebank.sentence import Sentence

log = logging.getLogger(__name__)
HeadAndDependent = tuple[int, int]


@dataclass
class Target:
    heads: list[int | None]
    relations: list[str]
    #: What the CRF learns: `heads`, or the nearest tree inside the family.
    fitted_heads: list[int | None]
    #: Each arc's relation, for a graph scorer; and the arcs of the nearest graph in the family.
    graph: dict[HeadAndDependent, str] | None = None
    fitted_graph: list[HeadAndDependent] | None = None
    #: For a transition parser: the steps that build the tree, and those that build the graph.
    derivation: Derivation | None = None
    graph_derivation: Derivation | None = None
    #: For the bracket tagger: the tags of `heads`, or of the nearest tree that it can find.
    bracket_tags: list[int] | None = None

    @property
    def tree(self) -> list[int] | None:
        """The heads, if every word has one."""
        known = [head for head in self.heads if head is not None]
        return known if len(known) == len(self.heads) else None

    @property
    def arcs(self) -> list[HeadAndDependent]:
        return [(head, word) for word, head in enumerate(self.heads, 1) if head is not None]


def enhanced_graph(sentence: Sentence) -> dict[HeadAndDependent, str] | None:
    """DEPS, if complete, without empty nodes: a word that hangs only on them takes its basic arc."""
    words = sentence.words
    if all(word.deps == "_" for word in words) or any(word.deps == word.head == "_" for word in words):
        return None
    graph: dict[HeadAndDependent, str] = {}
    for number, word in enumerate(words, 1):
        pairs = word.enhanced_arcs or word.basic_arcs
        graph |= {(head, number): name for head, name in pairs if head != number}
    return graph


def _nearest(
    family: Family, graphs: Sequence[tuple[int, list[HeadAndDependent]]], max_depth: int | None = None
) -> list[list[HeadAndDependent]]:
    """For each (length, arcs), the graph in the family that keeps most of the arcs, and adds fewest."""
    scores = []
    for length, arcs in graphs:
        one = np.full((length + 1, length + 1), -0.2 / length, dtype=np.float32)
        head_of = {word: head for head, word in arcs}
        for word, head in head_of.items():  # Of the arcs that could replace a lost one, prefer a lifted one.
            one[word, head_of.get(head, head)] /= 2
        for head, word in arcs:
            one[word, head] = 1
        scores.append(one)
    return [[(h, d) for h, d in found[0].arcs.tolist()] for found in best_graphs(scores, family, max_depth)]


def _fit_trees(targets: list[Target], family: Family) -> str:
    changed = 0
    for target, nearest in zip(
        targets, _nearest(family, [(len(t.heads), t.arcs) for t in targets]), strict=True
    ):
        if target.tree:
            target.fitted_heads = [head for head, _ in nearest]
        else:  # The rest of a partial tree stays open, and so does an arc that the family cannot keep.
            target.fitted_heads = [
                h if h == given else None for (h, _), given in zip(nearest, target.heads, strict=True)
            ]
        changed += target.fitted_heads != target.heads
    return f"Replaced {changed} of {len(targets)} gold trees by the nearest in {family.name}."


def _fit_graphs(targets: list[Target], family: Family) -> str:
    graphs = [(len(target.heads), list(target.graph or ())) for target in targets]
    changed = 0
    for target, (_, arcs), nearest in zip(targets, graphs, _nearest(family, graphs), strict=True):
        target.fitted_graph = nearest
        changed += {arc for arc in nearest if arc[0]} != {arc for arc in arcs if arc[0]}
    return f"Replaced {changed} of {len(targets)} gold graphs by the nearest in {family.name}."


def _lift(targets: list[Target], config: Config) -> str:
    """Lifts no more than the parser needs: only a projective one minds an arc over the root."""
    system = parser_kind(config).tree_system
    projective = system.projective if system else tree_family(config) == Family("projective-tree")
    lifted = restored = survived = total = 0
    for target in targets:
        if tree := target.tree:
            heads, relations = lift(tree, target.relations, keep_noncrossing=not projective)
            back = lower(heads, relations)[0]
            lifted += sum(gold != new for gold, new in zip(tree, heads, strict=True))
            restored += sum(gold == again != new for gold, new, again in zip(tree, heads, back, strict=True))
            survived += sum(gold == again for gold, again in zip(tree, back, strict=True))
            total += len(tree)
            target.heads = target.fitted_heads = list(heads)
            target.relations = relations
    return (
        f"Lifted {lifted} arcs, and lowering restores {restored} of them: "
        f"{survived} of {total} gold arcs survive the round trip."
    )


def _lost(derivations: list[Derivation], what: str, system: System) -> str:
    lost = [derivation.lost_arcs for derivation in derivations]
    return (
        f"{sum(map(bool, lost))} of {len(lost)} gold {what} are beyond the {system.name} system, "
        f"and lose {sum(lost)} arcs in all."
    )


def _derive_trees(targets: list[Target], system: System) -> str:
    for target in targets:
        target.derivation = derive(system, tree) if (tree := target.tree) else None
    return _lost([target.derivation for target in targets if target.derivation], "trees", system)


def _derive_graphs(targets: list[Target], system: System) -> str:
    for target in targets:
        target.graph_derivation = (
            derive_graph(system, len(target.heads), target.graph) if target.graph else None
        )
    return _lost([target.graph_derivation for target in targets if target.graph_derivation], "graphs", system)


def _tag_brackets(targets: list[Target], tags: TreeTags) -> str:
    whole = [(target, tree) for target in targets if (tree := target.tree)]
    beyond = [target for target, tree in whole if not tags.holds(tree)]
    nearest = _nearest(tags.family, [(len(target.heads), target.arcs) for target in beyond], tags.max_depth)
    lost = sum(len(set(target.arcs) - set(arcs)) for target, arcs in zip(beyond, nearest, strict=True))
    for target, arcs in zip(beyond, nearest, strict=True):
        target.fitted_heads = [head for head, _ in arcs]
    for target, _ in whole:
        target.bracket_tags = tags.tags_of([head or 0 for head in target.fitted_heads])
    return (
        f"Replaced {len(beyond)} of {len(whole)} gold trees by the nearest in {tags.family.name} at depth "
        f"{tags.max_depth}, which loses {lost} arcs in all."
    )


def _targets_and_reports(sentences: Sequence[Sentence], config: Config) -> tuple[list[Target], list[str]]:
    targets = [Target(s.heads, [word.deprel for word in s.words], s.heads) for s in sentences]
    family = Family(config.family)
    for target, sentence in zip(targets, sentences, strict=True):
        if config.one_graph:
            target.graph = enhanced_graph(sentence)
        elif config.loss == "crf" and not (config.enhanced or holds_only_trees(family)) and target.tree:
            target.graph = dict(zip(target.arcs, target.relations, strict=True))
    reports = []
    if config.lift:
        reports.append(_lift(targets, config))
    if config.loss == "crf":
        reports.append(_fit_trees(targets, tree_family(config)))
        if with_graphs := [target for target in targets if target.graph]:
            reports.append(_fit_graphs(with_graphs, family))
    kind = parser_kind(config)
    if kind.tree_system:
        reports.append(_derive_trees(targets, kind.tree_system))
    if kind.graph_system:
        reports.append(_derive_graphs(targets, kind.graph_system))
    if kind.bracket_tags:
        reports.append(_tag_brackets(targets, kind.bracket_tags))
    return targets, reports


def make_targets(sentences: Sequence[Sentence], config: Config) -> list[Target]:
    """For the gold sentences: refuses them if they cannot teach this model, and reports what was changed."""
    targets, reports = _targets_and_reports(sentences, config)
    if config.enhanced and not any(map(enhanced_graph, sentences)):
        raise InputError(f"{sentences[0].source} has nothing in DEPS, so enhanced=true has nothing to learn.")
    if config.parser != "graph" and not any(target.tree for target in targets):
        raise InputError(f"parser={config.parser} learns from whole trees, and every tree has a HEAD `_`.")
    for report in reports:
        log.info("%s", report)
    return targets


def silver_targets(sentences: Sequence[Sentence], config: Config) -> list[Target]:
    return _targets_and_reports(sentences, config)[0]
