"""What training learns about lemmas besides the network's scores and the table of words seen."""

import re
from collections.abc import Iterable, Sequence
from math import log

from pydantic import BaseModel, ConfigDict

from ncneural.features.lemmas import Script, lower_case
from ncneural.features.lexicon import Lexicon

_APOSTROPHES = str.maketrans(dict.fromkeys("’‘´`ʼ", "'"))
NUMBER = re.compile(r"\d+(?:[\W_]\d+)*")
#: Added to the count of each cue of an auxiliary, so that an unseen one rules nothing out.
_SMOOTHING = 0.5


class ScriptUse(BaseModel):
    """The forms that a script fits."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    #: The `script_ends` that it has been seen with. None if they are so varied that any will do.
    ends: list[str] | None
    #: The fewest letters that it has left of a form.
    shortest_stem: int


class LemmaTables(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    #: By `edit_key`.
    script_uses: dict[str, ScriptUse]
    #: For each `tag_key`, False if its words are almost always their own lemma.
    inflects: dict[str, bool] = {}
    #: The characters between digits that a lemma leaves out, as `1000` does of `1,000`.
    digit_separators: str = ""
    #: How often each `folded` form of an AUX had each lemma.
    auxiliary_forms: dict[str, dict[str, int]] = {}
    #: How often each lemma of an AUX had each of the `auxiliary_cues`.
    auxiliary_cues: dict[str, dict[str, int]] = {}
    #: By `idiom_key`, the lemma of an AUX whose cues mislead before that word, as in `'d better`.
    auxiliary_idioms: dict[str, str] = {}
    lexicon: Lexicon = Lexicon()
    #: The lexicon's tags that answer to each `tag_key`, and to each UPOS.
    lexicon_tags: dict[str, list[str]] = {}

    def likeliest_auxiliary(self, form: str, lemmas: Iterable[str], cues: Sequence[str]) -> str:
        """By naive Bayes. The cues were counted over all forms of a lemma, so `has` teaches `'s`."""

        def log_probability(lemma: str) -> float:
            counts = self.auxiliary_cues.get(lemma, {})
            total = counts.get("", 0) + 2 * _SMOOTHING
            prior = self.auxiliary_forms.get(folded(form), {}).get(lemma, 1)
            return log(prior) + sum(log((counts.get(cue, 0) + _SMOOTHING) / total) for cue in cues)

        return max(sorted(lemmas), key=log_probability)


def plain_apostrophes(form: str) -> str:
    """A mark that stands alone is left as it is, since it may be a quotation mark."""
    return form if form.isalpha() or not any(map(str.isalpha, form)) else form.translate(_APOSTROPHES)


def folded(form: str) -> str:
    return lower_case(plain_apostrophes(form))


def tag_key(upos: str, feats: str) -> str:
    return f"{upos} {feats}"


def idiom_key(forms: Iterable[str]) -> str:
    return " ".join(map(folded, forms))


def edit_key(script: Script) -> str:
    """The same for scripts that differ only in letter case."""
    return "\t".join(map(str, script[1:])).lower()


def script_ends(script: Script, form: str) -> str:
    """What the script cuts from each end of the form. Where it only adds, the letter that it adds to."""
    _, cut_front, prefix, cut_back, suffix = script
    form = folded(form)
    return f"{form[: cut_front or bool(prefix)]}\t{form[len(form) - (cut_back or bool(suffix)) :]}"


def auxiliary_cues(
    word: int, heads: Sequence[int], relations: Sequence[str], upos: Sequence[str], feats: Sequence[str]
) -> list[str]:
    """What tells the lemma of an auxiliary such as `'s`: its tense, and the form of its clause's next verb.

    The columns are those of one sentence. `word` counts from 0, and `heads` from 1. The first cue is blank,
    so that its count is the lemma's own.
    """
    top = heads[word] - 1 if relations[word].startswith(("aux", "cop")) else word
    clause = [other for other in range(word + 1, len(heads)) if other == top or heads[other] - 1 == top]
    verbs = [other for other in clause if upos[other] == "AUX" or (other == top and upos[other] == "VERB")]
    own = ["", *(f"own {feature}" for feature in feats[word].split("|") if feature.startswith("Tense="))]
    if not verbs:
        return [*own, relations[word]]
    features = feats[verbs[0]].split("|")
    if upos[verbs[0]] == "AUX":  # Then its form says all, and the relation is often mistaken.
        return [*own, *(f"AUX {feature}" for feature in features)]
    has_object = any(relations[other] == "obj" for other in clause)
    return [*own, *(f"{relations[word]} {feature}" for feature in features), *["obj"] * has_object]
