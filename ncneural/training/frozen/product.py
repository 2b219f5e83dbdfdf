"""A model on a frozen encoder as a run's product: its dev scores, its files, and each language's defaults."""

import logging
from collections.abc import Mapping, Sequence
from typing import Any

import torch

from ncneural.checkpoint.folder import WEIGHTS, ModelSpec
from ncneural.checkpoint.languages import LanguagesSpec, OwnFiles, read_languages, write_languages
from ncneural.checkpoint.weights import dump_part, dump_weights, load_part, load_shared
from ncneural.decoding.arrays import Array
from ncneural.features.language_names import described, language_name
from ncneural.features.spelling import affix_table
from ncneural.graphs.families.names import TWO_PLANAR_TREE
from ncneural.jobs.gold import parse_treebank
from ncneural.network.frozen import FrozenNetwork, TrainedLanguages
from ncneural.ragged import Starts, Strings, cut, distinct, starts_of
from ncneural.runtime.onnx.graphs import store_graphs
from ncneural.training.card import card_text, training_settings
from ncneural.training.dev_scores import DevModel, DevScore, count_right, score_dev
from ncneural.training.finishing import why_family_is_fixed
from ncneural.training.frozen.conventions import LanguageData
from ncneural.training.frozen.epochs import forms_of
from ncneural.training.frozen.states import StateStore
from ncneural.training.plan import Plan
from ncneural.training.temperatures import fit_calibration
from ncneural.treebank.sentence import Sentence

log = logging.getLogger(__name__)
# Among several languages, so many dev words of each are scored, or the largest would choose the epoch.
_MOST_DEV_WORDS = 3000
_MARGIN = 1.0
# A search that leaves the noncrossing family must gain so many words, and such a share of them.
_LEAST_GAIN, _LEAST_SHARE = 5, 0.002


class _Dev:
    """A language's dev sentences, and where each one's states are."""

    def __init__(self, language: LanguageData, store: StateStore, *, is_alone: bool) -> None:
        self.name, forms = next(iter(language.treebanks)), forms_of(language.main.dev)
        starts = starts_of(list(map(len, forms)))
        self.sentences: Sequence[Sentence] = language.main.dev[
            :: 1 if is_alone else -(-starts[-1] // _MOST_DEV_WORDS)
        ]
        self.states, self.firsts = (
            store.of_words(forms),
            dict(zip(map(tuple, forms), starts.tolist(), strict=False)),
        )


class _StoredModel(DevModel):
    """It knows the dev sentences alone, and needs no encoder."""

    def __init__(self, network: FrozenNetwork, spec: ModelSpec, dev: _Dev) -> None:
        super().__init__(network, spec, bf16=False)
        self._network, self._dev = network, dev

    def _pool_words(self, forms: Strings, starts: Starts) -> Array:
        sentences = cut(forms.tolist(), starts[:-1], starts[1:])
        states = self._dev.states.read([(self._dev.firsts[tuple(words)], len(words)) for words in sentences])
        vocabulary, words = distinct(forms)
        with torch.no_grad():
            mixed = self._network.mix_layers(self.engine.put(states))
        return self.engine.stages.pool_words(mixed[:, None], self.engine.put(affix_table(vocabulary)[words]))


class FrozenProduct:
    def __init__(
        self, plan: Plan, spec: LanguagesSpec, languages: Sequence[LanguageData], store: StateStore
    ) -> None:
        self._plan, self._spec, self._languages, self._pieces = plan, spec, languages, store.pieces
        self._devs = [_Dev(language, store, is_alone=len(languages) == 1) for language in languages]

    def _model(self, network: FrozenNetwork, number: int) -> _StoredModel:
        spec = ModelSpec(self._spec.settings, {}, self._languages[number].labels, "", self._pieces)
        return _StoredModel(network, spec, self._devs[number])

    def score(self, network: TrainedLanguages, share: slice, *, bf16: bool) -> dict[str, DevScore]:
        return {
            dev.name: score_dev(self._model(network.of_language(number), number), dev.sentences[share])
            for number, dev in enumerate(self._devs)
        }

    def write(self, network: TrainedLanguages, scores: Mapping[str, DevScore], *, epoch: int) -> None:
        files = {
            language.code: OwnFiles(language.labels, dump_part(network.of_language(number).own))
            for number, language in enumerate(self._languages)
        }
        self._write(self._spec.with_files(files), dump_weights(network.shared), scores, epoch)

    def _write(self, spec: LanguagesSpec, weights: bytes, scores: Mapping[str, DevScore], epoch: int) -> None:
        plan, title = self._plan, ", ".join(sorted(map(language_name, spec.index.languages)))
        card = card_text(plan, scores, epoch=epoch, title=title, family=plan.config.family)
        write_languages(
            plan.output.folder, spec, weights=weights, card=card, training=training_settings(plan)
        )

    def finish(self, device: torch.device, *, bf16: bool, epoch: int) -> None:
        folder = self._plan.output.folder
        spec = read_languages(folder)
        shared, entries, scores = load_shared(folder, spec).to(device), {}, {}
        for number, (language, dev) in enumerate(zip(self._languages, self._devs, strict=True)):
            model = self._model(shared.using(own=load_part(shared, spec.own_files(language.code))), number)
            entry = spec.index.languages[language.code].model_copy(
                update={"calibration": fit_calibration(model, dev.sentences)}
            )
            scores[dev.name] = score = score_dev(model, dev.sentences)
            if not why_family_is_fixed(self._plan.config):
                search: dict[str, Any] = {
                    "family": f"{self._plan.config.family},{TWO_PLANAR_TREE}",
                    "margin": _MARGIN,
                }
                crossing = count_right(dev.sentences, parse_treebank(model, dev.sentences, **search))
                if crossing.relations - score.relations >= max(_LEAST_GAIN, _LEAST_SHARE * score.words):
                    entry, scores[dev.name] = entry.model_copy(update=search), crossing
            entries[language.code] = entry
            log.info(
                "%s: dev UAS %.2f, LAS %.2f in %s.",
                *(described(language.code), scores[dev.name].uas, scores[dev.name].las, entry.family),
            )
        self._write(spec.with_entries(entries), (folder / WEIGHTS).read_bytes(), scores, epoch)
        store_graphs(folder)
        log.info("Kept epoch %d in %s.", epoch, folder)
