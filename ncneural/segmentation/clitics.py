"""Spanish and Italian verbs with pronouns on their end. A treebank has few imperatives."""

import re
from collections.abc import Callable
from weakref import WeakKeyDictionary

from ncneural.runtime.model import Model
from ncneural.segmentation.tokens import Tokens

_OPENERS = set('¡¿«“"—-:')
_UNACCENTED = str.maketrans("áéíóú", "aeiou")
_SPANISH = re.compile(r"(\w{2,}?)(me|te|se|nos|os)?(l[oae]s?)?")
_SPANISH_SHORT = re.compile(r"d[ai]|haz|pon|ten")
_ITALIAN = re.compile(r"(\w{2,}?)(?:(me|te|se|ce|ve|glie)(l[oaie]|ne)|([mtscv]i|gli|l[oaie]|ne))")
_ITALIAN_SHORT = re.compile(r"(d[ai]|fa|sta|va)([mtcl])\2\w+")


class _Words:
    """What a model's lemma table knows, in lower case."""

    def __init__(self, model: Model) -> None:
        entries = [(*key.lower().split("\t")[:2], lemma) for key, lemma in model.labels.lemmas.items()]
        self.forms = {form for form, _, _ in entries}
        self.verbs = {
            one for form, upos, lemma in entries if upos in ("verb", "aux") for one in (form, lemma)
        }

    def has_verb(self, stem: str, *endings: str) -> bool:
        return any(stem + ending in self.verbs for ending in endings)


def _spanish(word: str, known: _Words) -> list[str] | None:
    """`dámelo` is `da me lo`. The accent is there only since the pronouns made the word longer."""
    if not (found := _SPANISH.fullmatch(word)) or not (pronouns := list(filter(None, found.groups()[1:]))):
        return None
    verb = found[1] if found[1].endswith("ír") else found[1].translate(_UNACCENTED)
    is_marked = verb != found[1] or verb.endswith("ír")
    if _SPANISH_SHORT.fullmatch(verb):
        is_verb = len(pronouns) == 2 or not (is_marked or pronouns[0] in ("se", "os", "te"))
    elif verb.endswith("r"):
        is_verb = found[1].endswith(("ár", "ér", "ír")) or found[1] in known.verbs
    elif stem := re.fullmatch(r"(\w+)[ae]n?", verb):
        stems = stem[1], stem[1].replace("ie", "e").replace("ue", "o")  # `siéntate`, from `sentar`
        is_known = verb in known.verbs or any(known.has_verb(one, "ar", "er", "ir") for one in stems)
        is_verb = is_marked and (len(pronouns) == 2 or is_known)
    else:
        is_verb = is_marked and verb.endswith("ndo")
    return [verb, *pronouns] if is_verb else None


def _italian(word: str, known: _Words) -> list[str] | None:
    """`dammelo` is `da me lo`, and `portarglielo` is `portar glie lo`."""
    short = _ITALIAN_SHORT.fullmatch(word)
    if not (found := _ITALIAN.fullmatch(short[1] + word[short.end(2) :] if short else word)):
        return None
    verb, *pronouns = filter(None, found.groups())
    if short:
        is_verb = verb == short[1] and (len(pronouns) == 2 or pronouns[0] in ("mi", "ci"))
    elif verb.endswith(("r", "ndo")):
        is_verb = len(pronouns) == 2 or known.has_verb(verb, "e", "re") or verb.endswith(("ando", "endo"))
    else:
        is_verb = len(verb) > 3 and verb[-1] in "ai" and known.has_verb(verb[:-1], "are", "ere", "ire")
        is_verb = is_verb and (len(pronouns) == 2 or pronouns[0] in ("mi", "lo", "la", "gli"))
    return [verb, *pronouns] if is_verb else None


_SPLITTERS: dict[str, Callable[[str, _Words], list[str] | None]] = {"es": _spanish, "it": _italian}
_KNOWN: WeakKeyDictionary[Model, _Words] = WeakKeyDictionary()


def find_clitics(model: Model, tokens: Tokens) -> dict[int, list[str]]:
    """The words of such tokens, among those that training never saw as one word."""
    split = _SPLITTERS.get("".join(model.languages))
    if split is None or not model.settings.frozen:
        return {}
    known = _KNOWN.get(model) or _KNOWN.setdefault(model, _Words(model))
    found, forms, firsts = {}, tokens.forms.tolist(), set(tokens.starts.tolist())
    for token, form in enumerate(forms):
        # Inside a sentence, a capital marks a name.
        is_first = token in firsts or tokens.ends_sentence[token - 1] > 0 or forms[token - 1] in _OPENERS
        is_plain = form.isalpha() and (form.islower() or (is_first and form.istitle()))
        if is_plain and form.lower() not in known.forms and (words := split(form.lower(), known)):
            found[token] = words if form.islower() else [words[0].capitalize(), *words[1:]]
    return found
