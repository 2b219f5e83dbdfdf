"""A language's labels. Its first treebank sets the conventions, and any other is a helper."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from ncneural.features.labels import Labels
from ncneural.features.languages import SharedClasses, traits_of
from ncneural.features.ud_rules import RELATIONS, universal
from ncneural.training.data.inventory import collect_labels
from ncneural.training.data.learn_constraints import learn_constraints
from ncneural.training.data.splits import Splits
from ncneural.training.data.targets import Target, make_targets
from ncneural.training.plan import Plan
from ncneural.treebank.sentence import Row, Sentence

# A helper has the main treebank's set of XPOS if so many of its words have a tag from it.
_SAME_TAGSET = 0.8
# Older treebanks break a rule for a few of a relation's words, and a parser would then break it more often.
_HABIT_SHARE = 0.2


@dataclass(frozen=True)
class LanguageData:
    code: str
    #: By name, the main one first. A helper's labels are in the main one's conventions.
    treebanks: dict[str, Splits]
    targets: list[list[Target]]
    labels: Labels

    @property
    def main(self) -> Splits:
        return next(iter(self.treebanks.values()))


def _words(sentences: Iterable[Sentence]) -> list[Row]:
    return [word for sentence in sentences for word in sentence.words]


def _conformed(helper: Splits, main: Sequence[Row]) -> Splits:
    """Without the subtypes that the main treebank lacks, and without XPOS if it has another set."""
    relations, xpos, words = (
        {word.deprel for word in main},
        {word.xpos for word in main},
        _words(helper.train),
    )
    has_xpos = sum(word.xpos in xpos for word in words) >= _SAME_TAGSET * len(words)

    def conformed(row: Row) -> Row:
        relation = row.deprel if row.deprel in relations else universal(row.deprel)
        return replace(row, deprel=relation, xpos=row.xpos if has_xpos else "_")

    return replace(helper, train=[replace(one, rows=list(map(conformed, one.rows))) for one in helper.train])


def _within_conventions(labels: Labels, main: Sequence[Sentence]) -> Labels:
    """A helper may add a bundle of features, but no feature."""
    words = _words(main)
    features = {(word.upos, item) for word in words for item in word.feats.split("|")}
    known, has_blank = {item for _, item in features}, any(word.xpos == "_" for word in words)
    changes: dict[str, object] = {
        "feats": [bundle for bundle in labels.feats if known.issuperset(bundle.split("|"))],
        "xpos": [name for name in labels.xpos if name != "_" or has_blank],
    }
    if labels.constraints and (own := learn_constraints(main)):
        kept = {"features": labels.constraints.features | own.features}
        changes["constraints"] = labels.constraints.model_copy(update=kept)
    return labels.model_copy(update=changes)


def with_few_waivers(labels: Labels, main: Sequence[Sentence]) -> Labels:
    """Only the main treebank can waive a rule of UD."""
    if labels.constraints and (own := learn_constraints(main, _HABIT_SHARE)):
        constraints = labels.constraints.model_copy(update={"waived": own.waived})
        return labels.model_copy(update={"constraints": constraints})
    return labels


def _language(code: str, treebanks: dict[str, Splits], plan: Plan) -> LanguageData:
    main, *helpers = treebanks.values()
    conformed = [main, *(_conformed(helper, _words(main.train)) for helper in helpers)]
    targets = [make_targets(treebank.train, plan.config) for treebank in conformed]
    labels = collect_labels(
        [sentence for treebank in conformed for sentence in treebank.train],
        [target for its in targets for target in its],
        enhanced=False,
        lexicon=plan.lexicon,
    )
    labels = _within_conventions(labels, main.train) if helpers else labels
    labels = with_few_waivers(labels, main.train)
    return LanguageData(code, dict(zip(treebanks, conformed, strict=True)), targets, labels)


def gather_languages(plan: Plan) -> list[LanguageData]:
    named: dict[str, dict[str, Splits]] = {}
    for name, treebank in zip(plan.names, plan.treebanks, strict=True):
        named.setdefault(treebank.language, {})[name] = treebank
    return [_language(code, treebanks, plan) for code, treebanks in named.items()]


def shared_classes(languages: Sequence[LanguageData]) -> SharedClasses:
    """A trait that one language of several has alone is left to its own part."""
    counts = Counter(name for one in languages for name in set().union(*traits_of(one.labels)))
    traits = [name for name, count in counts.items() if count >= min(2, len(languages))]
    return SharedClasses(traits=sorted(traits), relations=sorted(RELATIONS))
