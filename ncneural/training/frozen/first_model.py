"""The first network of a run on a frozen encoder: a new one, or a finished one with parts to adapt."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import replace

import torch
from torch import Tensor

from ncneural.checkpoint.languages import LanguagesSpec, OwnFiles
from ncneural.checkpoint.weights import empty_shared, load_part, load_shared
from ncneural.features.labels import TAG_COLUMNS, Labels
from ncneural.features.language_names import described
from ncneural.features.languages import LanguageEntry, LanguageIndex
from ncneural.network.frozen import FrozenNetwork, TrainedLanguages
from ncneural.network.own_part import OwnPart
from ncneural.training.frozen.conventions import LanguageData, shared_classes
from ncneural.training.frozen.source import describe_encoder
from ncneural.training.plan import Plan
from ncneural.training.warm_start.heads import extend_rows
from ncneural.training.warm_start.merge import merge_labels

log = logging.getLogger(__name__)
# The weights of a part that do not depend on its labels.
_WITHOUT_CLASSES = ("segmenter", "affixes", "adapters", "offset")


def _entry(language: LanguageData, family: str, old: LanguageEntry | None = None) -> LanguageEntry:
    words = {name: splits.words for name, splits in language.treebanks.items()}
    return LanguageEntry(treebanks=(old.treebanks if old else {}) | words, family=family)


def _extended(shared: FrozenNetwork, old: OwnFiles, labels: Labels) -> OwnPart:
    """The part, with a row for each new label."""

    def relations(labels: Labels) -> list[list[str]]:
        return [labels.relations, labels.scored_relations[len(labels.relations) :]]

    part, weights = shared.new_part(labels), dict[str, Tensor](load_part(shared, old).named_parameters())
    tags = [[getattr(one, column) for column in TAG_COLUMNS] for one in (old.labels, labels)]
    groups = {"tags": tags, "relations": [relations(old.labels), relations(labels)]}
    for name, values in weights.items():
        if (layer := name.partition(".")[0]) in groups:
            weights[name] = extend_rows(values, *groups[layer])
    part.load_state_dict(weights, strict=False)
    return part


def _new_model(plan: Plan, languages: list[LanguageData]) -> tuple[TrainedLanguages, LanguagesSpec]:
    config = plan.config
    source = describe_encoder(config.encoder, config.encoder_layers)
    entries = {language.code: _entry(language, config.family) for language in languages}
    index = LanguageIndex(classes=shared_classes(languages), languages=dict(sorted(entries.items())))
    settings = config.model_settings(longest_window=source.config["max_position_embeddings"] - 2)
    torch.manual_seed(config.seed)
    shared = empty_shared(spec := LanguagesSpec(settings, source, index))
    return TrainedLanguages(shared, [shared.new_part(language.labels) for language in languages]), spec


def first_model(plan: Plan, languages: list[LanguageData]) -> tuple[TrainedLanguages, LanguagesSpec]:
    """With --init the shared weights are held fixed, and `languages` gain the model's labels, in place."""
    if plan.initial is None:
        return _new_model(plan, languages)
    spec, config = plan.initial.spec, plan.config
    assert isinstance(spec, LanguagesSpec)
    spec = replace(spec, settings=config.model_settings(longest_window=config.window))
    shared, parts, entries = load_shared(plan.initial.folder, spec).requires_grad_(False), [], {}
    torch.manual_seed(config.seed)
    for number, language in enumerate(languages):
        if entry := spec.index.languages.get(language.code):
            old = spec.own_files(language.code)
            languages[number] = replace(language, labels=merge_labels(old.labels, language.labels))
            parts.append(_extended(shared, old, languages[number].labels))
        else:
            parts.append(shared.new_part(language.labels))
        entries[language.code] = _entry(language, config.family, entry)
    return TrainedLanguages(shared, parts), spec.with_entries(entries)


@torch.no_grad()
def fit_to_states(
    plan: Plan, network: TrainedLanguages, languages: Sequence[LanguageData], sample: Callable[[int], Tensor]
) -> None:
    """Sets what is measured and not learned, from a sample of each language's states.

    A language's mean state is taken away, which leaves the languages more alike. One that is new to a
    finished model starts as the language whose mean is nearest.
    """
    shared, known = network.shared, plan.initial.languages if plan.initial else []
    if plan.initial is None:
        shared.standardise.fit(torch.cat(list(map(sample, range(len(languages))))))
    for number, language in enumerate(languages):
        if language.code in known:
            continue
        part = network.of_language(number).own
        offset = -shared.mix_layers(sample(number)).mean(0)
        if plan.initial and isinstance(spec := plan.initial.spec, LanguagesSpec):
            offsets = {code: torch.tensor(spec.own_files(code).weights["offset"]) for code in known}
            nearest = min(known, key=lambda code: float((offsets[code] - offset).norm()))
            log.info("Adding %s, starting from %s.", described(language.code), described(nearest))
            weights = load_part(shared, spec.own_files(nearest)).state_dict()
            part.load_state_dict(
                {k: v for k, v in weights.items() if k.startswith(_WITHOUT_CLASSES)}, strict=False
            )
        part.offset.copy_(offset)
