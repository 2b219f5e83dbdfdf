"""The constraints on the order, the matching and the colours of brackets: axioms 2 to 4 and 7 to 11."""

from ncneural.graphs.bracketings.axioms.constraint import (
    Axiom,
    AxiomError,
    Stack,
    height,
    popped,
    top,
    with_top,
)
from ncneural.graphs.bracketings.coloured import Measures
from ncneural.graphs.bracketings.symbols import CLOSE, CLOSE_SUPER, OPEN, OPEN_SUPER, Bracket

_OPENING = (OPEN, OPEN_SUPER)


def _read_node(last: Bracket | None, bracket: Bracket | None, _: Measures) -> Bracket | None:
    """The state is the node's last bracket, without its arrow."""
    if bracket is None:
        return None
    arrows = (bracket.leftward is not None) + (bracket.rightward is not None)
    if arrows != (bracket.shape != OPEN_SUPER):
        raise AxiomError(
            "axiom 3", f"'{bracket}' must have {'no' if bracket.shape == OPEN_SUPER else 'one'} arrow"
        )
    bare = Bracket(bracket.shape, bracket.plane)
    if last is None:
        return bare
    if last == bare:
        raise AxiomError("axiom 2", f"the node has '{bare}' twice")
    if last.shape in _OPENING and bare.shape not in _OPENING:
        raise AxiomError("axiom 6", f"'{bare}' closes after '{last}' has opened in the same node")
    if last.shape in _OPENING and last.plane != bare.plane:
        raise AxiomError("axiom 10", f"left conjoin: '{last}' and '{bare}' open at one node in two colours")
    if bare.shape not in _OPENING and last.plane < bare.plane:
        raise AxiomError("axiom 2", f"'{bare}' must come before '{last}', as higher colours close first")
    if last.plane == bare.plane and (last.shape, bare.shape) in ((CLOSE, CLOSE_SUPER), (OPEN_SUPER, OPEN)):
        raise AxiomError("axiom 4", f"'{bare}' must come before '{last}'")
    return bare


def _read_balance(stack: Stack[bool], bracket: Bracket | None, bounds: Measures) -> Stack[bool]:
    """A note says that `[` was read, which a later `]` would cross."""
    if bracket is None:
        return stack
    colour, depth = bracket.plane, bounds.embracement_depth
    if colour >= bounds.nested_crossing_depth:
        raise AxiomError(
            "colour bound", f"colour {colour + 1} is over the bound of {bounds.nested_crossing_depth}"
        )
    if bracket.shape == OPEN_SUPER:
        if height(stack, colour) == depth:
            raise AxiomError("axiom 7", f"'{bracket}' takes the embracement depth over the bound of {depth}")
        return (*stack, (colour, False))
    if not height(stack, colour):
        axiom = "axiom 7" if bracket.shape == CLOSE_SUPER else "axiom 8"
        raise AxiomError(axiom, f"'{bracket}' has no open '{Bracket(OPEN_SUPER, colour)}' before it")
    if bracket.shape == CLOSE_SUPER:
        return popped(stack, colour)
    if bracket.shape == CLOSE and top(stack, colour):
        raise AxiomError("axiom 8", f"'{bracket}' crosses an earlier '{Bracket(OPEN, colour)}'")
    return with_top(stack, colour, bracket.shape == OPEN)


def _read_colours(stack: Stack[bool], bracket: Bracket | None, _: Measures) -> Stack[bool]:
    """A note says that the super edge brought in its colour, and has yet to cross an arc of the one below."""
    if bracket is None:
        return stack
    colour = bracket.plane
    if bracket.shape in _OPENING:
        if stack and stack[-1][0] > colour:
            raise AxiomError(
                "axiom 9", f"plane locking: '{bracket}' opens while colour {stack[-1][0] + 1} is open"
            )
        is_new = colour > 0 and not height(stack, colour)
        return (*stack, (colour, is_new)) if bracket.shape == OPEN_SUPER else stack
    if bracket.shape == CLOSE_SUPER:
        if top(stack, colour):
            cause = f"the arc that brought in colour {colour + 1} crosses no arc of colour {colour}"
            raise AxiomError("axiom 11", f"continuous tiling: {cause}")
        stack = popped(stack, colour)
    return tuple((own, is_new and own != colour + 1) for own, is_new in stack)


NODE = Axiom(None, _read_node)
BALANCE = Axiom((), _read_balance)
COLOURS = Axiom((), _read_colours)
