"""Builds the network for a checked plan, and trains it."""

import logging
import sys
from collections.abc import Sequence

import pytorch_lightning as pl
import torch

from ncneural.checkpoint.folder import ModelSpec
from ncneural.errors import InputError
from ncneural.features.markers import EnhancerTables
from ncneural.features.pieces import PieceReader
from ncneural.network.encoder import Encoder
from ncneural.network.light import PieceTable
from ncneural.network.network import Network
from ncneural.network.pretrained import load_pretrained
from ncneural.runtime.torch_engine import find_device
from ncneural.training.data.datamodule import TreebankData
from ncneural.training.data.enhancer_tables import learn_enhancer_tables
from ncneural.training.data.epochs import Epochs
from ncneural.training.data.inventory import collect_labels
from ncneural.training.data.targets import Target
from ncneural.training.finishing import FineTuned, finish_untrained
from ncneural.training.frozen.datamodule import prepare_frozen
from ncneural.training.loop.bar import EpochBar
from ncneural.training.loop.cpu_tuning import tune_process
from ncneural.training.loop.epoch_end import EpochEnd, Product
from ncneural.training.loop.parser_module import DivergedError, ParserModule
from ncneural.training.loop.progress import Progress
from ncneural.training.loop.saving import Saver, StoppedError
from ncneural.training.loop.trainer import make_trainer
from ncneural.training.plan import Plan
from ncneural.training.signals import Signals
from ncneural.training.warm_start.heads import extend_model

log = logging.getLogger(__name__)


def _piece_table(pretrained: Encoder, pieces: PieceReader, plan: Plan) -> PieceTable:
    ids = pieces.read([word.form for sentence in plan.train for word in sentence.words]).ids
    counts = torch.from_numpy(ids).flatten().bincount(minlength=len(pretrained.pieces))
    counts[pieces.unknown] = counts.max()  # `piece_dropout` makes it common.
    table = pretrained.pieces * pretrained.piece_scales
    return PieceTable.from_pretrained(table, counts, size=plan.config.piece_size)


def _enhancer_tables(plan: Plan) -> EnhancerTables | None:
    tables = learn_enhancer_tables(plan.train)
    if not tables and not (plan.initial and plan.initial.spec.settings.enhancer):
        source = plan.train[0].source
        raise InputError(f"{source} has no whole tree with DEPS, so the enhancer has nothing to learn.")
    return tables


def _first_model(plan: Plan, targets: Sequence[Target], device: torch.device) -> tuple[Network, ModelSpec]:
    config = plan.config
    labels = collect_labels(plan.train, targets, enhanced=config.one_graph, lexicon=plan.lexicon)
    if config.enhancer:
        labels = labels.model_copy(update={"enhancer": _enhancer_tables(plan)})
    torch.manual_seed(config.seed)
    if plan.initial is not None:
        return extend_model(plan.initial, labels, config, device)
    pretrained = load_pretrained(config.encoder, device, layers=config.encoder_layers)
    settings = config.model_settings(longest_window=pretrained.window)
    pieces = PieceReader(pretrained.tokenizer_json, window=settings.window)
    encoder: Encoder | PieceTable = pretrained.encoder
    described = pretrained.config
    if settings.light:
        encoder = _piece_table(pretrained.encoder, pieces, plan)
        described = {"vocab_size": len(encoder.pieces)}
    spec = ModelSpec(settings, described, labels, pretrained.tokenizer_json, pieces)
    return Network(encoder=encoder, settings=settings, labels=labels), spec


def prepare(
    plan: Plan, targets: Sequence[Target], device: torch.device, *, batch_size: int
) -> tuple[ParserModule, ModelSpec, TreebankData]:
    """The network before its first step, and its data."""
    network, spec = _first_model(plan, targets, device)
    progress, epochs = Progress(), Epochs(plan, spec, targets, batch_size=batch_size)
    module = ParserModule(network=network, config=plan.config, epochs=plan.epochs, progress=progress)
    return (
        module,
        spec,
        TreebankData(plan=plan, epochs=epochs, segmenter=network.segmenter, progress=progress),
    )


def _announce(plan: Plan, trainer: pl.Trainer, *, resuming: bool) -> None:
    verb, device = "Resuming" if resuming else "Training", trainer.strategy.root_device.type
    if trainer.world_size > 1:
        device = f"{trainer.world_size} {device} devices"
    log.info(
        "%s on %s sentences (%s words) for up to %d epochs, on %s in %s precision.",
        *(verb, f"{len(plan.train):,}", f"{plan.words:,}", plan.epochs, device, trainer.precision),
    )


def _announce_silver(plan: Plan, spec: ModelSpec) -> None:
    if (silver := plan.silver) is None:
        return
    log.info(
        "Also on %s silver sentences (%s words): about %s words in each of the first %d epoch(s).",
        f"{sum(file.sentences for file in silver.files):,}",
        *(f"{silver.words:,}", f"{plan.silver_share * silver.words:,.0f}", plan.silver_epochs),
    )
    if unknown := [name for name, _ in silver.relations.most_common() if name not in spec.labels.relations]:
        log.warning(
            "%s silver words have a relation that the gold data lacks, such as %s. It is not learned.",
            *(f"{sum(silver.relations[name] for name in unknown):,}", unknown[0]),
        )


def _on_terminal() -> bool:
    return sys.stderr.isatty()


def _what_is_left(plan: Plan, progress: Progress) -> str:
    if progress.history and plan.output.has_model:
        return f"The best model saved so far is whole, in {plan.output.folder}."
    return "No epoch had finished, so no model was saved."


def fit(plan: Plan, targets: Sequence[Target], signals: Signals, *, resume: bool) -> None:
    config, output = plan.config, plan.output
    device = find_device(config.device)
    tune_process(frozen=config.frozen)
    if not plan.epochs:
        output.begin(plan.record)
        finish_untrained(plan, *_first_model(plan, targets, device), device)
        output.finish()
        return
    earlier = output.read_run() if resume else None
    # Steps are counted in batches, so their size must stay even if the device changes.
    batch_size = earlier["batch_size"] if earlier else config.batch_size_for(device.type, plan.words)
    product: Product
    data: pl.LightningDataModule
    if config.frozen:
        module, product, data = prepare_frozen(plan, device, batch_size=batch_size)
    else:
        module, spec, data = prepare(plan, targets, device, batch_size=batch_size)
        product = FineTuned(plan, spec)
    saver = Saver(plan, module, signals)
    bars = [EpochBar(plan.epochs)] if _on_terminal() else []
    trainer = make_trainer(plan, device, [*bars, EpochEnd(plan, product, module, saver), saver])
    if trainer.is_global_zero and not earlier:
        output.begin(plan.record | {"batch_size": batch_size})
    state = output.state_file if earlier and output.state_file.exists() else None
    _announce(plan, trainer, resuming=state is not None)
    if isinstance(product, FineTuned):
        _announce_silver(plan, product.spec)
    progress = module.progress
    try:
        trainer.fit(module, datamodule=data, ckpt_path=state)
        if trainer.is_global_zero:
            bf16, epoch = trainer.precision == "bf16-mixed", int(progress.best["epoch"])
            product.finish(trainer.strategy.root_device, bf16=bf16, epoch=epoch)
            output.finish()
    except (DivergedError, StoppedError, KeyboardInterrupt, SystemExit) as error:
        # All processes end together. If a later one failed, Lightning would kill the first before it reports.
        if isinstance(error, DivergedError | StoppedError) and trainer.local_rank:
            return
        left = _what_is_left(plan, progress)
        if isinstance(error, DivergedError):
            way_out = "Start again with --overwrite and a lower encoder_lr and head_lr, or precision=fp32."
            raise InputError(f"{error} {left} {way_out}") from error
        # Lightning turns an interrupt into an exit.
        raise KeyboardInterrupt(f"Interrupted. {left} Add --resume to go on.") from error
    except (InputError, OSError) as error:
        raise InputError(f"{error} {_what_is_left(plan, progress)} Add --resume to go on.") from error
