"""Which of a sentence's kept heads and constraints are to blame, when no tree meets them all."""

from collections.abc import Callable, Sequence

import numpy as np

from ncneural.annotation.kept_heads import ANY_WORD, KeptArc, KeptHeads
from ncneural.decoding.arc_scores import ArcScores
from ncneural.decoding.constraints import Constraint, constrained
from ncneural.decoding.flat_scores import FlatScores
from ncneural.decoding.limits import longest_arc
from ncneural.decoding.space import Space
from ncneural.errors import InputError
from ncneural.graphs.families.family import Family
from ncneural.graphs.families.names import ANY_TREE
from ncneural.treebank.sentence import Sentence

_Given = KeptArc | Constraint


def _culprits(
    suspects: list[_Given], clash: Callable[[list[_Given]], bool], kept: list[_Given], check: bool
) -> list[_Given]:
    """Suspects that clash, none of them spare. Junker's QuickXplain: logarithmically many tests for each."""
    if check and clash(kept):
        return []
    if len(suspects) <= 1:
        return suspects
    left, right = suspects[: len(suspects) // 2], suspects[len(suspects) // 2 :]
    from_right = _culprits(right, clash, kept + left, True)
    return _culprits(left, clash, kept + from_right, bool(from_right)) + from_right


def _by_kind(given: Sequence[_Given]) -> tuple[list[KeptArc], list[Constraint]]:
    arcs = [one for one in given if isinstance(one, KeptArc)]
    return arcs, [one for one in given if isinstance(one, Constraint)]


def _describe(given: Sequence[_Given], forms: list[str]) -> str:
    """What a tree would have to do."""

    def word(number: int) -> str:
        if number == ANY_WORD:
            return "any word"
        return f"{number} '{forms[number - 1]}'" if number else "root"

    def constraint(one: Constraint) -> str:
        name = one.kind.value
        return f"{name}:{one.first}-{one.last}" if one.kind.has_span else f"{name} on {word(one.first)}"

    (arcs, constraints), clauses = _by_kind(given), []
    if arcs:
        clauses.append("keeps the given arcs " + ", ".join(f"{word(a.head)} -> {word(a.word)}" for a in arcs))
    if constraints:
        clauses.append("meets the constraints " + ", ".join(map(constraint, constraints)))
    return " and ".join(clauses)


def conflict(sentence: Sentence, scores: np.ndarray, space: Space, given: list[_Given]) -> InputError | None:
    """Names some of the given that no tree in the space meets together; None if they are blameless."""
    forms, free = [word.form for word in sentence.words], ArcScores(FlatScores.of_sentences([scores]))

    def clash(some: list[_Given], space: Space = space) -> bool:
        arcs, constraints = _by_kind(some)
        allowed = free.forbidding(KeptHeads.of_arcs(arcs).forbidden(free.flat))
        return not len(
            constrained(allowed, {0: constraints} if constraints else {}).best(space, np.array([0]))
        )

    limit = longest_arc(len(forms), space)
    culprits: list[_Given]
    if too_long := [arc for arc in _by_kind(given)[0] if arc.head > 0 and abs(arc.head - arc.word) > limit]:
        culprits = [too_long[0]]
        cause = _describe(culprits, forms)
        cause += f": in a sentence this long, no arc may span more than {limit} words"
    elif culprits := _culprits(given, clash, [], True):
        cause = _describe(culprits, forms)
    else:
        return None
    would_help = not clash(culprits, Space(Family(ANY_TREE), None))
    fallback = f", or name a family to fall back on: {space.family.name},{ANY_TREE}" if would_help else ""
    return InputError(
        f"{sentence.where}: no tree in {space} {cause}. Correct or blank one of them{fallback}."
    )
