"""Collects a model's labels from its training sentences."""

from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from typing import TypeVar

from ncneural.features.graphemes import is_typographic
from ncneural.features.labels import Labels
from ncneural.features.lemmas import COPY, make_script
from ncneural.features.lexicon import Lexicon
from ncneural.features.multiword import learn_expansions
from ncneural.features.personal import is_personal
from ncneural.graphs.crossings.lifting import LIFT_MARK
from ncneural.training.data.learn_constraints import learn_constraints
from ncneural.training.data.lemma_tables import learn_guide, lemma_table, teaches_lemma
from ncneural.training.data.targets import Target
from ncneural.treebank.sentence import Sentence

T = TypeVar("T", bound=Hashable)
# Beyond the commonest few, a lemma script or an enhanced relation seen once is not worth a class.
_ALWAYS_KEPT = 100


def _by_frequency(items: Iterable[T], default: T, *, least: int = 1) -> list[T]:
    ranked = enumerate(Counter(items).most_common())
    return [item for rank, (item, count) in ranked if count >= least or rank < _ALWAYS_KEPT] or [default]


def _is_scored(relation: str) -> bool:
    return relation != "_" and relation.split(":")[0].split(LIFT_MARK)[0] != "root"


def _joining_marks(sentences: Sequence[Sentence]) -> str:
    """One occurrence may be an annotator's slip, so it takes two."""
    forms = (set(token.form) for sentence in sentences for token, _ in sentence.tokens())
    counts = Counter(character for form in forms if len(form) > 1 for character in form)
    return "".join(sorted(mark for mark, count in counts.items() if count > 1 and is_typographic(mark)))


def _multiword_tokens(sentences: Sequence[Sentence]) -> list[Sentence]:
    """Each as a sentence of its own. No address is among them, since its ending would be kept as a rule."""
    tokens = (
        [token, *words] for sentence in sentences for token, words in sentence.tokens() if token.is_range
    )
    return [Sentence(rows) for rows in tokens if not is_personal(*(row.form for row in rows))]


def with_tables(labels: Labels, sentences: Sequence[Sentence], lexicon: Lexicon) -> Labels:
    """The same classes, with the lemma tables and label constraints of these sentences."""
    guide = learn_guide(sentences, labels.lemma, lexicon)
    tables = {"lemmas": lemma_table(sentences, guide), "constraints": learn_constraints(sentences)}
    return labels.model_copy(update={**tables, "lemma_guide": guide})


def collect_labels(
    sentences: Sequence[Sentence],
    targets: Sequence[Target],
    *,
    enhanced: bool,
    lexicon: Lexicon | None = None,
) -> Labels:
    words = [word for sentence in sentences for word in sentence.words]
    lemmatised = list(filter(teaches_lemma, words))
    arcs = [arc for target in targets for arc in zip(target.heads, target.relations, strict=True)]
    graph_arcs = [arc for target in targets if enhanced for arc in (target.graph or {}).items()]
    classes = Labels(
        upos=_by_frequency((word.upos for word in words if word.upos != "_"), "_"),
        xpos=_by_frequency((word.xpos for word in words), "_"),
        feats=_by_frequency((word.feats for word in words), "_"),
        lemma=_by_frequency((make_script(word.form, word.lemma) for word in lemmatised), COPY, least=2),
        relations=_by_frequency((name for head, name in arcs if head and _is_scored(name)), "dep"),
        root_relations=_by_frequency((name for head, name in arcs if head == 0 and name != "_"), "root"),
        enhanced_relations=_by_frequency(
            (name for (head, _), name in graph_arcs if head and _is_scored(name)), "dep", least=3
        ),
        lemmas={},
        expansions=learn_expansions(_multiword_tokens(sentences)),
        spaced_tokens=any(" " in word.form for word in words),
        joining_marks=_joining_marks(sentences),
    )
    return with_tables(classes, sentences, lexicon or Lexicon())
