"""The best tree by the arc scores, and a graph if one is wanted, in the first family that has them."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ncneural.annotation.conflicts import conflict
from ncneural.annotation.constraints import read_constraints
from ncneural.annotation.kept_heads import KeptHeads
from ncneural.annotation.options import Options, Search
from ncneural.annotation.parsers.protocol import Analyses, Veto
from ncneural.decoding.arc_scores import ArcScores
from ncneural.decoding.constraints import Constraint, constrained
from ncneural.decoding.diagnosis import why_no_graph
from ncneural.decoding.found import Graphs
from ncneural.decoding.space import Space
from ncneural.errors import InputError
from ncneural.features.labels import Labels
from ncneural.graphs.families.names import ANY_TREE, TWO_PLANAR_TREE
from ncneural.ragged import owners, true_at
from ncneural.runtime.word_vectors import WordVectors
from ncneural.treebank.batch import SentenceBatch

# The next best arc may be vetoed in its turn.
_MOST_VETOES = 4


class _Choice(NamedTuple):
    #: The number of the search that serves each sentence; or -1, if none does or it was not wanted.
    searches: np.ndarray
    trees: Graphs
    graphs: Graphs


def _paired(ranked: Graphs, partners: Graphs) -> tuple[Graphs, Graphs]:
    """Each ranked graph beside its sentence's one partner, for the sentences that have both."""
    ranked = ranked.of_sentences(partners.sentences)
    return ranked, partners.take(partners.sentences.searchsorted(ranked.sentences))


def _no_graph(batch: SentenceBatch, sentence: int, space: Space, scores: ArcScores) -> InputError:
    why = why_no_graph(scores.on_host().matrix(sentence), space)
    bounds = "depth" if space.max_layers is None else "bounds"
    return InputError(
        f"{batch.sentence(sentence).where}: no graph in {space}: {why}. "
        f"Raise the {bounds}, or name a family to fall back on."
    )


class GraphParser:
    def __init__(self, labels: Labels, options: Options, *, temperature: float, veto: Veto | None) -> None:
        self._labels, self._options, self._temperature, self._veto = labels, options, temperature, veto

    def parse(self, batch: SentenceBatch, words: WordVectors) -> Analyses:
        options, searches = self._options, self._options.searches
        free, constraints = words.arc_scores().divided(self._temperature), read_constraints(batch)
        kept = KeptHeads.of(batch, self._labels) if options.keep_heads else None
        allowed = free.forbidding(kept.forbidden(free.flat)) if kept else free
        tree_scores = constrained(allowed, constraints)
        graph_scores = words.graph_arc_scores() if any(search.graph for search in searches) else None

        choice = self._choose(np.ones(len(batch), bool), tree_scores, graph_scores)
        if len(failed := true_at(choice.searches < 0)[:1]):
            sentence, search = int(failed[0]), searches[-1]
            if search.graph and graph_scores and len(tree_scores.best(search.tree, failed)):
                raise _no_graph(batch, sentence, search.graph, graph_scores)
            given = (kept.arcs(sentence) if kept else []) + constraints.get(sentence, [])
            error = conflict(batch.sentence(sentence), free.on_host().matrix(sentence), search.tree, given)
            raise error or _no_graph(batch, sentence, search.tree, free)
        chosen, trees, graphs = self._obey_vetoes(choice, allowed, constraints, graph_scores)

        chosen = chosen[trees.sentences]
        root_scores = None
        if graph_scores:
            sentences = trees.sentences[owners(trees.starts)]
            root_scores = graph_scores.at(graph_scores.flat.cells(sentences, trees.dependents, 0))
        return Analyses(
            trees,
            graphs=graphs if graph_scores else None,
            root_scores=root_scores,
            head_probabilities=self._probabilities(trees, chosen, tree_scores)
            if options.confidence
            else None,
            constrained=np.isin(trees.sentences, list(constraints)) if constraints else None,
            arc_scores=None if kept or constraints else free,
            notes=list(self._notes(trees, graphs, chosen)),
        )

    def _obey_vetoes(
        self,
        choice: _Choice,
        allowed: ArcScores,
        constraints: dict[int, list[Constraint]],
        graph_scores: ArcScores | None,
    ) -> _Choice:
        """Searches again in the sentences whose best tree has a vetoed arc."""
        chosen, trees, graphs = choice
        for _ in range(_MOST_VETOES):
            is_list = len(trees) > len(chosen)
            best = trees.take(np.unique(trees.sentences, return_index=True)[1]) if is_list else trees
            if not self._veto or not (vetoed := self._veto(best)).any():
                break
            allowed = allowed.forbidding(allowed.flat.cells_of(best)[vetoed])
            wanted = np.logical_or.reduceat(vetoed, best.starts[:-1])
            again, *found = self._choose(wanted, constrained(allowed, constraints), graph_scores)
            # A sentence keeps its tree if it has no other, as when the arc was given.
            chosen, rest = np.where(again < 0, chosen, again), true_at(again < 0)
            trees, graphs = (
                Graphs.merged([old.of_sentences(rest), new])
                for old, new in zip((trees, graphs), found, strict=True)
            )
        return _Choice(chosen, trees, graphs)

    def _choose(self, wanted: np.ndarray, tree_scores: ArcScores, graph_scores: ArcScores | None) -> _Choice:
        if len(self._options.searches) == 1:
            found = self._attempt(
                *self._options.searches, true_at(wanted), self._options.k_best, tree_scores, graph_scores
            )
            return _Choice(np.minimum(np.bincount(found[0].sentences, minlength=len(wanted)), 1) - 1, *found)
        margin, chosen, best = self._options.margin, np.full(len(wanted), -1), np.full(len(wanted), -np.inf)
        # With a margin every family sees every sentence, so lists wait until the winner is known.
        attempts, k, searches = [], self._options.k_best, self._options.searches
        for number, search in enumerate(searches):
            sentences = true_at(wanted & (chosen < 0) if margin is None else wanted)
            trees, graphs = self._attempt(
                search, sentences, k if margin is None else 1, tree_scores, graph_scores
            )
            attempts.append((trees, graphs))
            solved, firsts = np.unique(trees.sentences, return_index=True)
            scores = (graphs if search.graph_named else trees).scores[firsts]
            gains = scores - best[solved]
            wins = (gains > 0) & (gains >= (margin or 0))
            chosen[solved[wins]], best[solved[wins]] = number, scores[wins]
        if margin is not None and k > 1:
            attempts = [
                self._attempt(search, true_at(chosen == number), k, tree_scores, graph_scores)
                for number, search in enumerate(searches)
            ]
        trees, graphs = (
            Graphs.merged([part.of_sentences(true_at(chosen == n)) for n, part in enumerate(parts)])
            for parts in zip(*attempts, strict=True)
        )
        return _Choice(chosen, trees, graphs)

    def _attempt(
        self,
        search: Search,
        sentences: np.ndarray,
        k: int,
        tree_scores: ArcScores,
        graph_scores: ArcScores | None,
    ) -> tuple[Graphs, Graphs]:
        """Trees and graphs side by side, best first; none for a sentence for which either space is empty."""
        trees = tree_scores.best(search.tree, sentences, 1 if search.graph_named else k)
        if search.graph is None or graph_scores is None:
            return trees, Graphs.without_arcs(trees.sentences)
        graphs = graph_scores.best(search.graph, sentences, k if search.graph_named else 1)
        return _paired(graphs, trees)[::-1] if search.graph_named else _paired(trees, graphs)

    def _probabilities(self, trees: Graphs, chosen: np.ndarray, scores: ArcScores) -> np.ndarray:
        found = np.empty(len(trees.heads), np.float32)
        for number, search in enumerate(self._options.searches):
            its_trees = trees.take(true_at(chosen == number))
            found[chosen[owners(trees.starts)] == number] = scores.probabilities(search.tree, its_trees)
        return found

    def _notes(self, trees: Graphs, graphs: Graphs, chosen: np.ndarray) -> Iterator[tuple[int, str, str]]:
        searches = self._options.searches
        for found in (trees, graphs):
            for index in true_at(found.arc_limits).tolist():
                yield index, "arc_length_limit", str(found.arc_limits[index])
            for index in true_at(~found.exact).tolist():
                yield index, "search", "inexact: work limit reached"
        if self._options.k_best > 1:
            graph_named = np.array([search.graph_named for search in searches])[chosen]
            for index, score in enumerate(np.where(graph_named, graphs.scores, trees.scores).tolist()):
                yield index, "score", f"{score:.4f}"
        if self._options.confidence:
            is_two_planar = np.array([search.tree.family.name == TWO_PLANAR_TREE for search in searches])
            for index in true_at(is_two_planar[chosen]).tolist():
                yield index, "head_prob_family", ANY_TREE
        for index in true_at(chosen).tolist():
            yield index, "fallback_family", searches[chosen[index]].named.family.name
