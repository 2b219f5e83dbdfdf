"""One training run, from a config and treebank folders to a checkpoint."""

import logging
from collections.abc import Sequence
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any

from ncneural.errors import UsageError
from ncneural.features.language_names import UNDETERMINED
from ncneural.features.settings import ModelSettings
from ncneural.segmentation.english.language import is_english
from ncneural.training.cluster import find_place
from ncneural.training.config import Config, load_config
from ncneural.training.data.lexicon_file import read_lexicon
from ncneural.training.data.silver import Silver
from ncneural.training.data.splits import Splits, language_and_folder, read_splits, refuse_repeats
from ncneural.training.data.targets import make_targets
from ncneural.training.output import Output
from ncneural.training.plan import Plan
from ncneural.training.signals import Signals
from ncneural.training.warm_start.initial import InitialModel

log = logging.getLogger(__name__)


def _has_default_encoder(config: Config) -> bool:
    default = load_config("small")
    return (config.encoder, config.encoder_layers) == (default.encoder, default.encoder_layers)


def _settled(config: Config, splits: Sequence[Splits], earlier: dict[str, Any] | None) -> Config:
    """The English rules go if the treebank is not English. A resumed run goes on as it began."""
    began, changes = earlier or {}, dict[str, Any]()
    for key in {"doubt", "scorer", "enhancer"} - config.model_fields_set if began else ():
        changes[key] = began.get(key, ModelSettings.model_fields[key].default)
    if began and "encoder_layers" not in began and _has_default_encoder(config):
        # The packaged configs had another encoder before that setting existed.
        changes |= {"encoder": began["encoder"], "encoder_layers": None}
    sentences = (sentence for split in splits for sentence in split.train)
    if config.text_rules and not began.get("text_rules") and not is_english(sentences):
        changes["text_rules"] = None
    return config.model_copy(update=changes)


def _check_languages(splits: Sequence[Splits], initial: InitialModel | None) -> None:
    """A language may go unnamed only in a model that has no other."""
    others = {split.language for split in splits} | set(initial.languages if initial else ())
    for split in splits:
        if split.language == UNDETERMINED and len(others) > 1:
            raise UsageError(
                f"the names of the files in {split.folder} do not start with a language's code, as UD's do. "
                f"Give it as --treebank CODE={split.folder}."
            )


def train(
    config: Config,
    treebanks: Path | Sequence[Path],
    folder: Path,
    *,
    silver: Sequence[Path] = (),
    initial: InitialModel | None = None,
    resume: bool = False,
    overwrite: bool = False,
    encoding: str | None = None,
) -> None:
    """With `initial`, the config must have been loaded with that model's defaults."""
    output, place = Output(folder), find_place(config)
    if not place.is_first:
        logging.getLogger("ncneural").setLevel(logging.ERROR)
    if initial is not None:
        initial.check(config)
        if initial.folder.resolve() == folder.resolve():
            raise UsageError(
                f"--output would replace {folder}, which --init starts from. Name another folder."
            )
    if resume and output.is_finished:
        log.info("%s holds a finished model: there is nothing to resume.", folder)
        return
    if place.is_first:  # The others could find what the first has just written.
        output.check(resume=resume, overwrite=overwrite)
    treebanks = [treebanks] if isinstance(treebanks, Path) else treebanks
    refuse_repeats([language_and_folder(given)[1] for given in treebanks], "--treebank")
    if silver and config.frozen:
        raise UsageError(
            "--silver does not go with a frozen encoder. Give the file's folder as a --treebank."
        )
    with Signals() as signals, ExitStack() as stack:
        lexicon = None if config.lexicon is None else read_lexicon(config.lexicon)
        splits = [read_splits(treebank, config, encoding=encoding) for treebank in treebanks]
        if config.frozen:
            _check_languages(splits, initial)
        config = _settled(config, splits, output.read_run() if resume else None)
        store = stack.enter_context(closing(Silver(silver, config, encoding=encoding))) if silver else None
        plan = Plan(config, splits, output, store, initial, place, lexicon)
        if resume:
            output.check_same_run(plan.record)
        targets = [] if config.frozen else make_targets(plan.train, config)

        from ncneural.training.fit import fit  # Only now, so that no mistake waits for torch to load.

        fit(plan, targets, signals, resume=resume)
