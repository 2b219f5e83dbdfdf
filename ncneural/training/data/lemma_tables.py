"""Learns what the lemmatiser needs from the training sentences and a lexicon."""

import logging
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from ncneural.features.labels import lemma_key
from ncneural.features.lemma_guide import (
    NUMBER,
    LemmaTables,
    ScriptUse,
    auxiliary_cues,
    edit_key,
    folded,
    idiom_key,
    plain_apostrophes,
    script_ends,
    tag_key,
)
from ncneural.features.lemmas import Script, make_script
from ncneural.features.lexicon import Lexicon, LexiconIndex
from ncneural.features.personal import is_personal
from ncneural.treebank.sentence import Row, Sentence

log = logging.getLogger(__name__)
#: A `folded` form, its `folded` lemma, and its `tag_key`.
WordType = tuple[str, str, str]
_DIGITS = re.compile(r"\d{3}")
#: A lemma that the lexicon disputes is a slip if it is this rare, and so small a share of lemmas is disputed.
_MOST_SLIPS, _SLIP_SHARE = 3, 0.02


def teaches_lemma(word: Row) -> bool:
    return word.lemma != "_" and (
        (word.form + word.lemma).isalpha() or not is_personal(word.form, word.lemma)
    )


def _whole_words(sentences: Sequence[Sentence]) -> list[Row]:
    """The first part of a wrongly split word has the lemma of the whole, and so is left out."""
    words = []
    for sentence in sentences:
        split = {word.head for word in sentence.rows if word.deprel == "goeswith"}
        words += [word for word in sentence.words if word.id not in split and teaches_lemma(word)]
    return words


def _listed_lemmas(word: Row, guide: LemmaTables, lexicon: LexiconIndex) -> set[str]:
    """What the lexicon makes of the form with the word's tags."""
    tags = guide.lexicon_tags.get(tag_key(word.upos, word.feats.replace("|Typo=Yes", "")), ())
    return {lemma for lemma, tag in lexicon.readings(folded(word.form)) if tag in tags}


def _without_slips(words: list[Row], guide: LemmaTables) -> list[Row]:
    """Leaves out the writers' slips that spell another word, and the annotators' that the lexicon shows."""
    lexicon = LexiconIndex(guide.lexicon)
    kept, checked, disputed = [], set(), Counter[tuple[str, str]]()
    for word in words:
        listed = _listed_lemmas(word, guide, lexicon)
        if listed and "Typo=Yes" in word.feats:  # `fell` for `feel` must not hide the past of `fall`.
            continue
        pair = folded(word.form), folded(word.lemma)
        is_checked = bool(listed) and word.upos not in ("PROPN", "X") and "Abbr=Yes" not in word.feats
        is_disputed = is_checked and pair[1] not in listed
        if is_checked:
            checked.add(pair)
        if is_disputed:
            disputed[pair] += 1
        kept.append((word, pair if is_disputed else None))
    if len(disputed) > _SLIP_SHARE * len(checked):  # The two have different conventions.
        return [word for word, _ in kept]
    return [word for word, pair in kept if pair is None or disputed[pair] > _MOST_SLIPS]


def lemma_table(sentences: Sequence[Sentence], guide: LemmaTables) -> dict[str, str]:
    """The words that nearly always had one lemma. Longer numbers are left out: they may identify someone."""
    seen: defaultdict[str, Counter[str]] = defaultdict(Counter)
    for word in _without_slips(_whole_words(sentences), guide):
        if not _DIGITS.search(word.form + word.lemma):
            seen[lemma_key(plain_apostrophes(word.form), word.upos, word.xpos)][word.lemma] += 1
    commonest = ((key, *counts.most_common(1)[0], counts.total()) for key, counts in sorted(seen.items()))
    return {key: lemma for key, lemma, count, total in commonest if count >= 0.9 * total}


def _script_uses(words: Sequence[Row], scripts: Sequence[Script]) -> dict[str, ScriptUse]:
    ends: defaultdict[str, Counter[str]] = defaultdict(Counter)
    stems = defaultdict(list)
    for form, lemma in {(word.form, word.lemma) for word in words if not NUMBER.fullmatch(word.form)}:
        script = make_script(form, lemma)
        ends[edit_key(script)][script_ends(script, form)] += 1
        stems[edit_key(script)].append(len(form) - script[1] - script[3])
    uses = {}
    for key in sorted(set(map(edit_key, scripts)) & ends.keys()):
        # The share of ends seen once estimates how often the next word will bring a new one (Good-Turing).
        once = sum(count == 1 for count in ends[key].values())
        is_open = once >= max(10, 0.015 * ends[key].total())
        uses[key] = ScriptUse(ends=None if is_open else sorted(ends[key]), shortest_stem=min(stems[key]))
    return uses


def _inflects(types: set[WordType]) -> dict[str, bool]:
    changed = Counter(tag for form, lemma, tag in types if form != lemma)
    totals = Counter(tag for _, _, tag in types)
    return {tag: changed[tag] > 0.1 * total for tag, total in sorted(totals.items())}


def _digit_separators(words: Sequence[Row]) -> str:
    votes: Counter[str] = Counter()
    for word in words:
        if NUMBER.fullmatch(word.form):
            for mark in set(re.findall(r"\D", word.form)):
                votes[mark] += 1 if word.lemma == word.form.replace(mark, "") else -1
    return "".join(sorted(+votes))


def _auxiliary_forms(words: Sequence[Row]) -> dict[str, dict[str, int]]:
    """A lemma that a form has hardly ever had is taken for a slip."""
    seen: defaultdict[str, Counter[str]] = defaultdict(Counter)
    for word in words:
        if word.upos == "AUX" or word.deprel.startswith("cop"):
            seen[folded(word.form)][word.lemma] += 1
    return {
        form: {lemma: count for lemma, count in counts.items() if count >= 0.02 * counts.total()}
        for form, counts in sorted(seen.items())
    }


def _auxiliaries(sentences: Sequence[Sentence]) -> Iterator[tuple[Row, str, list[str]]]:
    """Each AUX, its `idiom_key` with the next word, and its cues."""
    for sentence in sentences:
        words, heads = sentence.words, [head or 0 for head in sentence.heads]
        columns = [[getattr(word, name) for word in words] for name in ("deprel", "upos", "feats")]
        for index, word in enumerate(words):
            if word.upos == "AUX" and teaches_lemma(word):
                pair = idiom_key(one.form for one in words[index : index + 2])
                yield word, pair, auxiliary_cues(index, heads, *columns)


def _auxiliary_cues(sentences: Sequence[Sentence]) -> dict[str, dict[str, int]]:
    seen: defaultdict[str, Counter[str]] = defaultdict(Counter)
    for word, _, cues in _auxiliaries(sentences):
        seen[word.lemma].update(cues)
    return {lemma: dict(sorted(counts.items())) for lemma, counts in sorted(seen.items())}


def _auxiliary_idioms(sentences: Sequence[Sentence], guide: LemmaTables) -> dict[str, str]:
    """The pairs that came more than once, always with one lemma, and never with the cues for it."""
    seen: defaultdict[str, list[str | None]] = defaultdict(list)
    for word, pair, cues in _auxiliaries(sentences):
        choices = guide.auxiliary_forms.get(folded(word.form), {})
        if len(choices) > 1 and not is_personal(pair):
            is_missed = guide.likeliest_auxiliary(word.form, choices, cues) != word.lemma
            seen[pair].append(word.lemma if is_missed else None)
    return {pair: first for pair, (first, *rest) in sorted(seen.items()) if first and set(rest) == {first}}


def _lexicon_tags(types: set[WordType], lexicon: Lexicon) -> dict[str, list[str]]:
    """Matches the two tag sets through the words that both have, so the lexicon's may be any."""
    index = LexiconIndex(lexicon)
    listed = defaultdict(list)
    totals = Counter(key.partition(" ")[0] for _, _, key in types)
    for form, lemma, key in types:
        if tags := {tag for its_lemma, tag in index.readings(form) if its_lemma == lemma}:
            listed[key].append(tags)
    matches: defaultdict[str, set[str]] = defaultdict(set)
    for key, choices in listed.items():
        # A form such as `walks` has several tags. It votes for the one that is commonest among its like.
        counts = Counter(tag for tags in choices for tag in tags)
        votes = Counter(max(sorted(tags), key=counts.__getitem__) for tags in choices)
        matches[key] = {tag for tag, count in votes.items() if count >= 0.1 * len(choices)}
        upos = key.partition(" ")[0]
        if len(choices) >= 0.005 * totals[upos]:
            matches[upos].add(max(sorted(votes), key=votes.__getitem__))
    if lexicon.paradigms and not matches:
        log.warning(
            "No word of the training data is in the lexicon with its lemma, so the lexicon will not be used. "
            "Check its language, and that its columns are lemma, form and tag, in that order."
        )
    return {key: sorted(tags) for key, tags in sorted(matches.items())}


def learn_guide(sentences: Sequence[Sentence], scripts: Sequence[Script], lexicon: Lexicon) -> LemmaTables:
    words = _whole_words(sentences)
    distinct = {(word.form, word.lemma, word.upos, word.feats) for word in words}
    types = {(folded(form), folded(lemma), tag_key(*tags)) for form, lemma, *tags in distinct}
    guide = LemmaTables(
        script_uses=_script_uses(words, scripts),
        inflects=_inflects(types),
        digit_separators=_digit_separators(words),
        auxiliary_forms=_auxiliary_forms(words),
        auxiliary_cues=_auxiliary_cues(sentences),
        lexicon=lexicon,
        lexicon_tags=_lexicon_tags(types, lexicon),
    )
    return guide.model_copy(update={"auxiliary_idioms": _auxiliary_idioms(sentences, guide)})
