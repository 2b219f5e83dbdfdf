"""The rules as arrays over a model's labels."""

from collections.abc import Iterable, Sequence
from enum import IntEnum, IntFlag
from itertools import product

import numpy as np

from ncneural.features import ud_rules
from ncneural.features.label_constraints import LabelConstraints, feature_set
from ncneural.features.ud_rules import AsHead, Tag
from ncneural.ragged import distinct

#: The cost of breaking a rule. It is finite because the labels that a user keeps may leave no other way.
PENALTY = 1e6


class Ban(IntFlag):
    """What a word's place or form rules out, whatever the labels of the others."""

    RIGHTWARD = 1
    PUNCT = 2
    GOESWITH = 4
    COPULA = 8
    AUXILIARY = 16


class Slot(IntEnum):
    """How a dependent bears on its siblings."""

    FREE = 0
    SUBJECT = 1
    OBJECT = 2
    GOESWITH = 3


def _ban(relation: str, waived: set[str]) -> int:
    bans = {
        Ban.RIGHTWARD: relation in ud_rules.RIGHTWARD and f"right:{relation}" not in waived,
        Ban.PUNCT: relation == "punct" and "projective:punct" not in waived,
        Ban.GOESWITH: relation == "goeswith" and "adjacent:goeswith" not in waived,
        Ban.COPULA: relation == "cop",
    }
    return sum(ban for ban, applies in bans.items() if applies)


def _slot(relation: str, waived: set[str]) -> Slot:
    if (role := ud_rules.single_role(relation)) and f"single:{role}" not in waived:
        return Slot.SUBJECT if role == "nsubj" else Slot.OBJECT
    is_part = ud_rules.universal(relation) == "goeswith" and "adjacent:goeswith" not in waived
    return Slot.GOESWITH if is_part else Slot.FREE


def _feats_fit(constraints: LabelConstraints, upos: Sequence[str], feats: Sequence[str]) -> np.ndarray:
    """Any features fit a UPOS that the treebank lacks."""
    bundles = [(feature_set(bundle), bundle.split("|")) for bundle in feats]
    fits = np.ones((len(upos), len(feats)), bool)
    for row, name in enumerate(upos):
        if name in constraints.features:
            values, sets = set(constraints.features[name]), set(constraints.feature_sets[name])
            fits[row] = [names in sets and values.issuperset(items) for names, items in bundles]
    return fits


class RuleTables:
    """Labels are numbers here. Those that no rule tells apart share a class, so that the search is small."""

    def __init__(
        self,
        constraints: LabelConstraints,
        upos: Sequence[str],
        feats: Sequence[str],
        relations: Sequence[str],
        given: Iterable[tuple[str, str]] = (),
    ) -> None:
        """`given` pairs of a UPOS and FEATS are the user's, and so are made to fit."""
        waived = set(constraints.waived)
        harmless, bases = {None, *waived}, list(map(ud_rules.universal, relations))
        self.is_auxiliary = np.array([name == "AUX" for name in upos])
        self.bans = np.array([_ban(base, waived) for base in bases])
        self.slots = np.array([_slot(relation, waived) for relation in relations])

        fits = _feats_fit(constraints, upos, feats)
        fits[~fits.any(axis=1)] = True
        fits[:, ~fits.any(axis=0)] = True
        for name, bundle in given:
            fits[upos.index(name), feats.index(bundle)] = True
        #: The pairs of a UPOS and FEATS that fit, and each one's tag. `pair_of` is -1 for any other.
        self.upos, self.feats = np.nonzero(fits)
        self.pair_of = np.where(fits, fits.cumsum().reshape(fits.shape) - 1, -1)
        pairs = zip(self.upos.tolist(), self.feats.tolist(), strict=True)
        tags, self.tag_of = distinct([Tag.of(upos[first], feats[second]) for first, second in pairs])

        #: These three are indexed by relation and tag.
        names, rows = distinct(bases)
        roles, shape = list(product(names, tags)), (len(names), len(tags))
        is_bad = [ud_rules.broken_by_word(*role) not in harmless for role in roles]
        heads, head_kinds = distinct([AsHead.of(*role) for role in roles])
        dependents, kinds = distinct([(name, name == "advmod" and tag.is_negation) for name, tag in roles])
        self.bad_word = np.reshape(is_bad, shape)[rows]
        self.head_kind = head_kinds.reshape(shape)[rows]
        self.dependent_kind = kinds.reshape(shape)[rows]

        #: Indexed by the kinds of the head and of the dependent.
        self.bad_arc = np.array(
            [[ud_rules.broken_by_arc(head, *one) not in harmless for one in dependents] for head in heads]
        )
        #: What the search reads for every word. `arc_penalties` has the dependent's kind first.
        self.word_penalties, self.arc_penalties = PENALTY * self.bad_word, PENALTY * self.bad_arc.T.copy()
        self.kind_and_slot = (self.dependent_kind * len(Slot) + self.slots[:, None]).ravel()

    def needs(self, upos: np.ndarray, relations: np.ndarray) -> np.ndarray:
        """For each word, the `Ban` flags that would rule out these labels."""
        return self.bans[relations] | self.is_auxiliary[upos] * int(Ban.AUXILIARY)
