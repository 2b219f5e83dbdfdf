"""A fine-tuned model as a run's product, and the steps that run on the best one after the last epoch."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass, replace

import torch

from ncneural.annotation.options import has_chart
from ncneural.checkpoint.folder import ModelSpec, read_spec
from ncneural.checkpoint.weights import dump_weights, load_network
from ncneural.graphs.families.family import Family, holds_only_trees
from ncneural.network.network import Network
from ncneural.runtime.onnx.graphs import store_graphs
from ncneural.training.card import write_model
from ncneural.training.config import Config
from ncneural.training.dev_scores import (
    DevModel,
    DevScore,
    describe_scores,
    pooled,
    score_dev,
    score_families,
)
from ncneural.training.enhancer import train_enhancer
from ncneural.training.plan import Plan
from ncneural.training.temperatures import fit_calibration

log = logging.getLogger(__name__)
_FAMILIES = ("noncrossing-tree", "projective-tree", "2-planar-tree", "any-tree")
#: Each way of parsing, the model's own first, with its score on each treebank.
Trials = dict[str, dict[str, DevScore]]


def _try_families(plan: Plan, model: DevModel) -> Trials:
    settings = model.settings
    own = settings.family if settings.parser == "graph" else f"parser={settings.parser}"
    others = [name for name in _FAMILIES if settings.parser != "graph" or Family(name) != Family(own)]
    scores = {treebank: score_families(model, dev, [None, *others]) for treebank, dev in plan.dev.items()}
    return {
        name: {treebank: its[number] for treebank, its in scores.items()}
        for number, name in enumerate([own, *others])
    }


def why_family_is_fixed(config: Config) -> str | None:
    if config.parser != "graph":
        return "the model was trained for it"
    if config.one_graph or not holds_only_trees(Family(config.family)):
        return "it is the family of DEPS"
    named = [key for key in ("family", "max_depth") if key in config.model_fields_set]
    return f"the settings name {named[0]}" if named else None


def _report(trials: Trials) -> None:
    width = max(map(len, trials))
    treebanks = list(next(iter(trials.values())))
    columns = treebanks if len(treebanks) > 1 else []
    log.info("%s", "  ".join(["family".ljust(width), "dev UAS", "dev LAS", *columns]))
    for name, scores in trials.items():
        each = [f"{scores[column].las:{len(column)}.2f}" for column in columns]
        total = pooled(scores)
        log.info("%s", "  ".join([name.ljust(width), f"{total.uas:7.2f}", f"{total.las:7.2f}", *each]))


def choose_family(trials: Trials, config: Config) -> str:
    """The one with the best LAS; of equals, the earlier."""
    own, best = next(iter(trials)), max(trials, key=lambda name: pooled(trials[name]).relations)
    if best == own:
        log.info("The default stays %s: no other family scores better.", own)
    elif reason := why_family_is_fixed(config):
        log.info("The default stays %s, since %s. `--family %s` scores better.", own, reason, best)
        return own
    else:
        log.info("The default family is now %s, which scores best.", best)
        if not has_chart(Family(best)):
            log.info("--max-depth and --max-layers will use noncrossing-tree.")
    return best


def finish_model(plan: Plan, device: torch.device, *, bf16: bool, epoch: int) -> None:
    folder = plan.output.folder
    spec = read_spec(folder)
    spec = replace(spec, settings=spec.settings.model_copy(update={"family": plan.config.family}))
    network = load_network(folder, spec).to(device)

    trials = _try_families(plan, DevModel(network, spec, bf16=bf16))
    _report(trials)
    chosen = choose_family(trials, plan.config)
    if spec.settings.parser == "graph":
        spec = replace(spec, settings=spec.settings.model_copy(update={"family": chosen}))

    dev = [sentence for sentences in plan.dev.values() for sentence in sentences]
    spec = replace(spec, calibration=fit_calibration(DevModel(network, spec, bf16=bf16), dev))

    if spec.settings.enhancer:
        train_enhancer(plan, network.enhancer, DevModel(network, spec, bf16=bf16))

    write_model(plan, spec, dump_weights(network), trials[chosen], epoch=epoch)
    store_graphs(folder)
    total = pooled(trials[chosen])
    log.info("Kept epoch %d in %s: dev UAS %.2f, LAS %.2f.", epoch, folder, total.uas, total.las)
    for line in describe_scores(trials[chosen]):
        log.info("  %s", line)


def finish_untrained(plan: Plan, network: Network, spec: ModelSpec, device: torch.device) -> None:
    """Gives a finished model an enhancer, and changes nothing that it could do before."""
    assert plan.initial and isinstance(plan.initial.spec, ModelSpec)
    old = plan.initial.spec
    labels = old.labels.model_copy(update={"enhancer": spec.labels.enhancer})
    family = (plan.config if "family" in plan.config.model_fields_set else old.settings).family
    spec = replace(spec, settings=spec.settings.model_copy(update={"family": family}), labels=labels)
    enhancer = network.enhancer
    network = load_network(plan.initial.folder, old)
    network.settings, network.enhancer = spec.settings, enhancer
    model = DevModel(network.to(device).eval(), spec, bf16=False)
    train_enhancer(plan, enhancer, model)
    scores = {name: score_dev(model, dev) for name, dev in plan.dev.items()}
    write_model(plan, spec, dump_weights(network), scores, epoch=0)
    store_graphs(plan.output.folder)
    log.info("Kept the model with its enhancer in %s.", plan.output.folder)


@dataclass(frozen=True)
class FineTuned:
    plan: Plan
    spec: ModelSpec

    def score(self, network: Network, share: slice, *, bf16: bool) -> dict[str, DevScore]:
        model = DevModel(network, self.spec, bf16=bf16)
        return {name: score_dev(model, dev[share]) for name, dev in self.plan.dev.items()}

    def write(self, network: Network, scores: Mapping[str, DevScore], *, epoch: int) -> None:
        write_model(self.plan, self.spec, dump_weights(network), scores, epoch=epoch)

    def finish(self, device: torch.device, *, bf16: bool, epoch: int) -> None:
        finish_model(self.plan, device, bf16=bf16, epoch=epoch)
