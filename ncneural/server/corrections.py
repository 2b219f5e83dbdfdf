"""A person's corrections to a sentence: what the parser is given, and how its answer goes back in."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Annotated, Any

from pydantic import Field

from ncneural.annotation.annotate import without_confidence
from ncneural.errors import InputError
from ncneural.server.service import Body
from ncneural.treebank.sentence import Row, Sentence

_Label = Annotated[str, Field(pattern=r"^[^\s|_][^\s|]*$", max_length=80)]


class Pin(Body):
    """What a person has fixed of one word."""

    head: int | None = Field(default=None, ge=0)
    deprel: _Label | None = None
    upos: _Label | None = None


#: By the word's ID.
Pins = Mapping[str, Pin]


def has_tree(sentence: Sentence) -> bool:
    return all("_" not in (word.head, word.deprel) for word in sentence.words)


def given_pins(sentence: Sentence) -> dict[str, Pin]:
    """The arcs of a sentence that is annotated in part."""
    return {
        word.id: Pin.model_construct(
            head=None if word.head == "_" else int(word.head),
            deprel=None if word.deprel == "_" else word.deprel,
        )
        for word in sentence.words
        if (word.head, word.deprel) != ("_", "_")
    }


def check_pins(sentence: Sentence, pins: Pins, root_relations: Collection[str]) -> None:
    words = {word.id: word for word in sentence.words}
    for number, pin in pins.items():
        if number not in words or (pin.head or 0) > len(words):
            raise InputError(f"pins: the sentence has only the words 1 to {len(words)}.")
        name = f"{number} '{words[number].form}'"
        if pin.head == int(number):
            raise InputError(f"{name} cannot be its own head. Choose another word.")
        if pin.head and pin.deprel == "root":
            raise InputError(f"{name} cannot have both a head and the relation root.")
        if pin.head == 0 and pin.deprel and list(root_relations) == ["root"] and pin.deprel != "root":
            raise InputError(f"{name} cannot be the root and have the relation {pin.deprel}. Give it a head.")


def skeleton(sentence: Sentence, pins: Pins) -> Sentence:
    """The sentence with no arcs but the pinned ones, for `keep_heads` to complete.

    Its own tags and lemmas stay, unless a word's UPOS is pinned to another.
    """
    rows = []
    for row in sentence.rows:
        if row.is_word:
            pin = pins.get(row.id, Pin())
            head = "_" if pin.head is None else str(pin.head)
            row = replace(row, head=head, deprel=pin.deprel or "_", deps="_")
            if pin.upos not in (None, row.upos):
                row = replace(row, lemma="_", upos=pin.upos, xpos="_", feats="_")
        rows.append(row)
    return Sentence(rows, list(sentence.comments))


def merged(given: Sentence, parsed: Sentence, *, new_graph: bool) -> Sentence:
    """The parse, with all of the given sentence that it does not contradict: comments, MISC, tags and DEPS.

    `new_graph` takes the parse's DEPS even if the sentence came with some.
    """
    is_annotated, rows = has_tree(given), []
    keeps_graph = not new_graph and any(word.deps != "_" for word in given.words)
    for old, new in zip(given.rows, parsed.rows, strict=True):
        row = replace(new, misc=without_confidence(old.misc)) if old.is_word else old
        # In an annotated sentence, `_` means that there is none, not that it is unknown.
        if is_annotated and old.upos == new.upos:
            row = replace(row, lemma=old.lemma, xpos=old.xpos, feats=old.feats)
        if keeps_graph and old.is_word:
            has_stayed = (old.head, old.deprel) == (new.head, new.deprel) and old.deps != "_"
            row.deps = old.deps if has_stayed else f"{new.head}:{new.deprel}"
        rows.append(row)
    result = Sentence(rows, list(given.comments))
    if not is_annotated and (language := parsed.get_meta("lang")):
        result.set_meta("lang", language)
    if keeps_graph and not _root_reaches_all(rows):
        for word in result.words:
            word.deps = f"{word.head}:{word.deprel}"
    return result


def _root_reaches_all(rows: list[Row]) -> bool:
    """Through DEPS, as UD requires."""
    dependents = defaultdict(list)
    for row in rows:
        for arc in row.deps.split("|"):
            dependents[arc.partition(":")[0]].append(row.id)
    reached = ["0"]
    for node in reached:
        reached += dependents.pop(node, ())
    return {row.id for row in rows if not row.is_range} <= set(reached)


def judged_words(sentence: Sentence, belief: Sentence | None, pins: Pins) -> list[dict[str, Any]]:
    """Each word, with how `sure` the model is of its arc. `belief` is the model's parse, with confidence.

    For an arc that is not the model's own, `sure` is the most that its probability can be, which is what the
    model's own leaves over; and `prefers` gives that one.
    """
    words: list[dict[str, Any]] = [
        {"form": word.form, "upos": word.upos, "head": int(word.head), "deprel": word.deprel, "sure": 1}
        for word in sentence.words
    ]
    for shown, own in zip(words, belief.words if belief else (), strict=False):
        pin = pins.get(own.id, Pin())
        of_head, of_label = (float(own.get_misc(key) or 1) for key in ("HeadProb", "LabelProb"))
        if int(own.head) != shown["head"]:
            sure = 1 - of_head if pin.head is None else 1
        elif own.deprel != shown["deprel"]:
            sure = of_head * (1 - of_label)
        else:
            sure = of_head * of_label
        if pin.deprel is not None:
            sure = 1 if pin.head is not None else of_head
        shown["sure"] = round(sure, 3)
        if (int(own.head), own.deprel) != (shown["head"], shown["deprel"]) and own.id not in pins:
            shown["prefers"] = {"head": int(own.head), "deprel": own.deprel}
    return words
