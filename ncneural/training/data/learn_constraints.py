"""Learns which of UD's rules a treebank keeps, and which labels go together in it."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cache

from ncneural.features import ud_rules
from ncneural.features.label_constraints import LabelConstraints, feature_set
from ncneural.features.personal import is_personal
from ncneural.features.ud_rules import AsHead, Tag, universal
from ncneural.treebank.sentence import Row, Sentence

#: A treebank is not UD if more of its relations than this are others.
_FOREIGN_SHARE = 0.02
#: A rule is broken as a habit if it is broken twice, and for more than this share of its relation's words.
_HABIT_SHARE = 0.01
#: An XPOS or a relation is a rarity with a UPOS if the pair has less than this share of the words of either.
_USUAL_SHARE = 0.005

_tag, _universal = cache(Tag.of), cache(universal)


def broken_rules(sentence: Sentence) -> Iterator[str | None]:
    """Each rule that the sentence breaks, as often as it does; and None for each check that it passes."""
    words, heads = sentence.words, [-1 if head is None else head - 1 for head in sentence.heads]
    relations = [_universal(word.deprel) for word in words]
    tags = [_tag(word.upos, word.feats) for word in words]
    is_whole, filled = None not in sentence.heads, set()
    for index, (word, head, relation, tag) in enumerate(zip(words, heads, relations, tags, strict=True)):
        if head < 0 or relation == "_":
            continue
        yield ud_rules.broken_by_word(relation, tag)
        yield ud_rules.broken_by_arc(AsHead.of(relations[head], tags[head]), relation, tag.is_negation)
        if relation in ud_rules.RIGHTWARD and index < head:
            yield f"right:{relation}"
        if role := ud_rules.single_role(word.deprel):
            yield f"single:{role}" if (head, role) in filled else None
            filled.add((head, role))
        if relation == "punct" and is_whole and ud_rules.misplaced_punctuation(heads, index):
            yield "projective:punct"
        if relation == "goeswith":
            yield None if word.lemma == "_" else "lemma:goeswith"
            follows = head == index - 1 or (heads[index - 1], relations[index - 1]) == (head, relation)
            yield None if follows and words[index - 1].space_after else "adjacent:goeswith"


def _grouped(pairs: Iterable[tuple[str, str]]) -> dict[str, list[str]]:
    groups = defaultdict(list)
    for key, value in sorted(set(pairs)):
        groups[key].append(value)
    return dict(groups)


def _usual(pairs: list[tuple[str, str]]) -> dict[str, list[str]]:
    firsts, seconds = Counter(first for first, _ in pairs), Counter(second for _, second in pairs)
    return _grouped(
        (first, second)
        for (first, second), count in Counter(pairs).items()
        if count >= _USUAL_SHARE * min(firsts[first], seconds[second])
    )


def _lemmas(words: Iterable[Row]) -> list[str]:
    return sorted(
        lemma for lemma in {word.lemma for word in words} if lemma != "_" and not is_personal(lemma)
    )


def learn_constraints(
    sentences: Sequence[Sentence], habit_share: float = _HABIT_SHARE
) -> LabelConstraints | None:
    """None for a treebank that is not UD."""
    words = [word for sentence in sentences for word in sentence.words]
    relations = Counter(_universal(word.deprel) for word in words if word.deprel != "_")
    foreign = sum(count for name, count in relations.items() if name not in ud_rules.RELATIONS)
    if foreign >= _FOREIGN_SHARE * relations.total():
        return None
    broken = Counter(rule for sentence in sentences for rule in broken_rules(sentence) if rule)
    tagged = [word for word in words if word.upos != "_"]
    bundles = {(word.upos, word.feats) for word in tagged}
    return LabelConstraints(
        waived=sorted(
            rule
            for rule, count in broken.items()
            if count > max(1, habit_share * relations[rule.partition(":")[2]])
        ),
        features=_grouped((upos, item) for upos, feats in bundles for item in feats.split("|")),
        feature_sets=_grouped((upos, feature_set(feats)) for upos, feats in bundles),
        usual_xpos=_usual([(word.upos, word.xpos) for word in tagged]),
        usual_relations=_usual([(word.upos, _universal(word.deprel)) for word in tagged]),
        auxiliaries=_lemmas(word for word in words if word.upos == "AUX"),
        copulas=_lemmas(word for word in words if _universal(word.deprel) == "cop"),
    )
