"""One training run, from a config and a treebank folder to a checkpoint."""

import hashlib
import logging
from pathlib import Path

import torch
from pytorch_lightning.utilities import rank_zero_only

from ncneural.checkpoint.folder import ModelSpec
from ncneural.errors import InputError
from ncneural.features.pieces import PieceReader
from ncneural.network.network import Network
from ncneural.network.pretrained import load_pretrained
from ncneural.runtime.torch_engine import find_device
from ncneural.training.config import Config
from ncneural.training.data.inventory import collect_labels
from ncneural.training.data.module import TreebankData
from ncneural.training.data.splits import Splits, read_splits
from ncneural.training.data.targets import make_targets
from ncneural.training.loop.cpu_tuning import tune_process
from ncneural.training.loop.export import Export, StateIO
from ncneural.training.loop.module import DivergedError, ParserModule
from ncneural.training.loop.trainer import make_trainer
from ncneural.training.output import Output
from ncneural.treebank.conllu_io import format_conllu

log = logging.getLogger(__name__)


def prepare(config: Config, splits: Splits, output: Output) -> tuple[Network, ModelSpec, TreebankData]:
    """An untrained network for the treebank, and its data."""
    targets = make_targets(splits.train, config)
    labels = collect_labels(splits.train, targets, enhanced=config.enhanced)
    torch.manual_seed(config.seed)
    pretrained = load_pretrained(config.encoder, find_device(config.device))
    settings = config.model_settings(longest_window=pretrained.window)
    pieces = PieceReader(pretrained.tokenizer_json, window=settings.window)
    spec = ModelSpec(settings, pretrained.config, labels, pretrained.tokenizer_json, pieces)
    network = Network(encoder=pretrained.encoder, settings=settings, labels=labels)
    data = TreebankData(
        splits=splits,
        targets=targets,
        spec=spec,
        config=config,
        segmenter=network.segmenter,
        segmenter_file=output.segmenter_file,
    )
    return network, spec, data


def _digest(splits: Splits) -> str:
    digest = hashlib.sha256()
    for sentence in (*splits.train, *splits.dev):
        digest.update(format_conllu(sentence).encode())
    return digest.hexdigest()[:12]


def _what_is_left(export: Export, output: Output) -> str:
    if export.history and output.has_model:
        return f"The best model saved so far is whole, in {output.folder}."
    return "No epoch had finished, so no model was saved."


def train(
    config: Config,
    treebank: Path,
    folder: Path,
    *,
    resume: bool = False,
    overwrite: bool = False,
    encoding: str | None = None,
) -> None:
    output, first = Output(folder), rank_zero_only.rank == 0  # type: ignore[attr-defined]
    if not first:
        logging.getLogger("ncneural").setLevel(logging.ERROR)
    if resume and output.is_finished:
        log.info("%s holds a finished model: there is nothing to resume.", folder)
        return
    if first:
        output.check(resume=resume, overwrite=overwrite)
    find_device(config.device)
    tune_process()
    splits = read_splits(treebank, config, encoding=encoding)
    network, spec, data = prepare(config, splits, output)
    words = sum(len(sentence.words) for sentence in splits.train)
    export = Export(network=network, spec=spec, config=config, splits=splits, output=output)
    trainer = make_trainer(config, epochs=config.epochs_for(words), callback=export, state_io=StateIO(output))
    if first:
        output.begin(config.model_dump(mode="json") | {"treebank digest": _digest(splits)}, resume=resume)
    state = output.state_file if resume and output.state_file.exists() else None
    log.info(
        "%s on %s sentences (%s words) for up to %d epochs, on %s in %s precision.",
        *("Resuming" if state else "Training", f"{len(splits.train):,}", f"{words:,}", trainer.max_epochs),
        *(trainer.strategy.root_device.type, trainer.precision),
    )
    module = ParserModule(network=network, spec=spec, config=config, dev=splits.dev)
    try:
        trainer.fit(module, datamodule=data, ckpt_path=state)
    except DivergedError as error:
        way_out = "Start again with --overwrite and a lower encoder_lr and head_lr, or precision=fp32."
        raise InputError(f"{error} {_what_is_left(export, output)} {way_out}") from error
    except (InputError, OSError) as error:
        raise InputError(f"{error} {_what_is_left(export, output)} Add --resume to go on.") from error
    except (KeyboardInterrupt, SystemExit) as error:  # Lightning turns Ctrl-C and SIGTERM into an exit.
        raise KeyboardInterrupt(
            f"Interrupted. {_what_is_left(export, output)} Add --resume to go on."
        ) from error
    if first:
        output.finish()
        best = export.best
        log.info(
            "Kept epoch %d in %s: dev UAS %.2f, LAS %.2f.",
            best["epoch"],
            folder,
            best["dev_UAS"],
            best["dev_LAS"],
        )
