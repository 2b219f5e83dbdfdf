"""Multiword tokens whose words do not concatenate to the token, such as French du = de le."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from itertools import takewhile

from ncneural.treebank.sentence import Sentence

#: A lower-case token to its words; or `-` and an ending to the words that replace that ending.
Expansions = dict[str, list[str]]


def concatenates(token: str, words: list[str]) -> bool:
    return "".join(words) == token


def learn_expansions(sentences: Iterable[Sentence]) -> Expansions:
    seen: defaultdict[str, Counter[tuple[str, ...]]] = defaultdict(Counter)
    for sentence in sentences:
        for token, rows in sentence.tokens():
            if len(rows) > 1 and not concatenates(token.form, [row.form for row in rows]):
                form, words = token.form.lower(), [row.form.lower() for row in rows]
                seen[form][tuple(words)] += 1
                shared = takewhile(bool, map(str.__eq__, form, words[0]))
                if stem := sum(shared):
                    seen[f"-{form[stem:]}"][(words[0][stem:], *words[1:])] += 1
    return {key: list(counts.most_common(1)[0][0]) for key, counts in sorted(seen.items())}


def expand(token: str, expansions: Expansions) -> list[str]:
    """The token's words: by the whole token if known, else by its longest known ending, else itself."""
    form = token.lower()
    if (words := expansions.get(form)) and words[0]:
        if token.isupper() and len(token) > 1:
            return [word.upper() for word in words]
        return [words[0].capitalize(), *words[1:]] if token[0].isupper() else list(words)
    for stem in range(max(1, len(token) - 20), len(token)):
        if words := expansions.get(f"-{token[stem:].lower()}"):
            return [token[:stem] + words[0], *words[1:]]
    return [token]
