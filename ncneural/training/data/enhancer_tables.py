"""Learns from DEPS which paths added arcs take, and how relations get their endings."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from ncneural.features.markers import EnhancerTables, case_of, find_cues
from ncneural.features.personal import is_personal
from ncneural.features.tree_paths import LabelledTrees
from ncneural.training.data.targets import enhanced_graph
from ncneural.treebank.batch import SentenceBatch
from ncneural.treebank.sentence import Sentence

_LONGEST_PATH = 5
# A cue's own share is smoothed towards that of its kind, as if by so many more cases.
_SMOOTHING = 1.0


class Graphs(NamedTuple):
    """Words are counted through all the sentences, from 0."""

    trees: LabelledTrees
    #: The relation of each (dependent, head) in DEPS, but for roots.
    arcs: dict[tuple[int, int], str]

    @classmethod
    def of(cls, sentences: Sequence[Sentence]) -> "Graphs":
        trees, arcs = LabelledTrees.of(SentenceBatch.of(sentences)), dict[tuple[int, int], str]()
        for start, sentence in zip(trees.starts.tolist(), sentences, strict=False):
            graph = enhanced_graph(sentence) or {}
            arcs |= {(start + d - 1, start + h - 1): name for (h, d), name in graph.items() if h}
        return cls(trees, arcs)

    def added(self) -> Iterator[tuple[int, int, str]]:
        return ((d, h, name) for (d, h), name in self.arcs.items() if self.trees.heads[d] != h)


def with_graphs(sentences: Sequence[Sentence]) -> list[Sentence]:
    """Those that have both a whole tree and DEPS."""
    return [one for one in sentences if None not in one.heads and enhanced_graph(one)]


def without_ending(label: str, relations: Collection[str]) -> str:
    """The longest of the relations that the label starts with; or the label, if there is none."""
    parts = label.split(":")
    prefixes = (":".join(parts[:size]) for size in range(len(parts), 0, -1))
    return next((prefix for prefix in prefixes if prefix in relations), label)


def _endings(graphs: Graphs) -> Iterator[tuple[int, str, bool | None]]:
    """Each word whose tree arc is in DEPS: its marker, and whether its Case follows, if it has one."""
    trees = graphs.trees
    for word, (head, relation) in enumerate(zip(trees.heads.tolist(), trees.relations, strict=True)):
        if f"{(label := graphs.arcs.get((word, head), ''))}:".startswith(f"{relation}:"):
            parts, case = label[len(relation) + 1 :].split(":"), case_of(trees.feats[word])
            is_cased = parts[-1] == case if case else None
            yield word, ":".join(parts[: -1 if is_cased else None]), is_cased


def _learn_markers(graphs: Graphs) -> EnhancerTables:
    trees, cues = graphs.trees, find_cues(graphs.trees)
    endings = list(_endings(graphs))
    seen: dict[str, Counter[str]] = defaultdict(Counter)
    cased: Counter[str] = Counter()
    for word, marker, is_cased in endings:
        cased[trees.relations[word]] += 0 if is_cased is None else 1 if is_cased else -1
        own = [cue for cue in cues.get(word, ()) if cue.kind != "advmod" or cue.spelling == marker]
        if marker and len(own) == 1:
            seen[own[0].text][marker] += 1
    usual = {text: counts.most_common(1)[0][0] for text, counts in seen.items() if not is_personal(text)}

    offered, taken, spellings = Counter[str](), Counter[str](), {}
    for word, marker, _ in endings:
        for kind, text, spelling in cues.get(word, ()):
            if usual.get(text, spelling) != spelling:
                spellings[text] = usual[text]
            for key in (f"{trees.relations[word]} {kind}", f"{trees.relations[word]} {kind} {text}"):
                offered[key] += 1
                taken[key] += bool(marker) and marker == usual.get(text, spelling)
    shares = {key: taken[key] / count for key, count in offered.items() if key.count(" ") == 1}
    for key, count in offered.items():
        if key not in shares and not is_personal(key.split(" ", 2)[2]):
            usually = shares[" ".join(key.split(" ")[:2])]
            share = (taken[key] + _SMOOTHING * usually) / (count + _SMOOTHING)
            if max(share, usually) > 0.5:
                shares[key] = share
    marked = {key.partition(" ")[0] for key, share in shares.items() if share > 0.5}
    shares = {key: round(share, 3) for key, share in shares.items() if key.partition(" ")[0] in marked}
    with_case = sorted(relation for relation, lead in cased.items() if lead > 0)
    return EnhancerTables(paths=[], relations=[], shares=shares, spellings=spellings, cased=with_case)


def learn_enhancer_tables(sentences: Sequence[Sentence]) -> EnhancerTables | None:
    """None if no sentence has DEPS."""
    if not (sentences := with_graphs(sentences)):
        return None
    graphs = Graphs.of(sentences)
    tables = _learn_markers(graphs)
    basic, marked = set(graphs.trees.relations), {key.split()[0] for key in (*tables.shares, *tables.cased)}
    paths = Counter(graphs.trees.path(dependent, head) for dependent, head, _ in graphs.added())
    classes = Counter[str]()
    for label, count in Counter(label for _, _, label in graphs.added()).items():
        # A subtype that no marker explains, as in `nsubj:xsubj`, is a class of its own.
        classes[base if (base := without_ending(label, basic)) in marked else label] += count
    kept = [path for path, _ in paths.most_common() if len(path.split()) <= _LONGEST_PATH]
    relations = [name for name, _ in classes.most_common()] or ["dep"]
    return tables.model_copy(update={"paths": kept, "relations": relations})


def merge_enhancer_tables(old: EnhancerTables | None, new: EnhancerTables | None) -> EnhancerTables | None:
    """Old classes keep their order."""
    if not (old and new):
        return old or new
    lists = ("paths", "relations", "cased")
    merged = {name: list(dict.fromkeys(getattr(old, name) + getattr(new, name))) for name in lists}
    return EnhancerTables(**merged, shares=old.shares | new.shares, spellings=old.spellings | new.spellings)
