"""The Lightning data module for a frozen encoder. It first computes the states, and trains the segmenter."""

import logging
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import pytorch_lightning as pl
import safetensors.torch
import torch
from rich.console import Console
from rich.progress import Progress as Bar

from ncneural.checkpoint.folder import reading
from ncneural.files import atomic_write
from ncneural.network.frozen import TrainedLanguages
from ncneural.training.data.epochs import Step
from ncneural.training.frozen.conventions import LanguageData, gather_languages
from ncneural.training.frozen.epochs import StoredEpochs
from ncneural.training.frozen.first_model import first_model, fit_to_states
from ncneural.training.frozen.product import FrozenProduct
from ncneural.training.frozen.segmenter import SegmenterTraining, segmenters_of
from ncneural.training.frozen.states import StateStore
from ncneural.training.loop.parser_module import ParserModule
from ncneural.training.loop.progress import Progress
from ncneural.training.plan import Plan

log = logging.getLogger(__name__)


@contextmanager
def _reported(work: str) -> Iterator[Callable[[float], object]]:
    """Gives a function to call with the share that is done, for a terminal's bar. It logs the time."""
    console, started = Console(stderr=True), time.monotonic()
    with Bar(console=console, disable=not console.is_terminal, transient=True) as bar:
        task = bar.add_task(work, total=1)
        yield lambda share: bar.update(task, completed=share)
    log.info("%s took %.0f s.", work, time.monotonic() - started)


class StoredData(pl.LightningDataModule):
    def __init__(
        self,
        plan: Plan,
        languages: Sequence[LanguageData],
        network: TrainedLanguages,
        store: StateStore,
        *,
        batch_size: int,
        progress: Progress,
    ) -> None:
        super().__init__()
        self.prepare_data_per_node = False
        self._plan, self._languages, self._network = plan, languages, network
        self._store, self._progress = store, progress
        self._epochs = StoredEpochs(languages, store, plan.config, batch_size=batch_size)
        self._is_fitted = False

    def _fit_to_states(self) -> None:
        if not self._is_fitted:
            fit_to_states(self._plan, self._network, self._languages, self._epochs.sample)
        self._is_fitted = True

    def prepare_data(self) -> None:
        plan, output = self._plan, self._plan.output
        kept = [] if plan.trains_segmenter or not plan.initial else plan.initial.languages
        taught = {number: one for number, one in enumerate(self._languages) if one.code not in kept}
        is_done = output.segmenter_file.exists()
        training = SegmenterTraining(taught, self._store, plan.config) if taught and not is_done else None
        if self._store.is_lacking:
            with _reported("Computing the encoder's states") as on_share:
                self._store.compute(on_share)
        if is_done:
            return
        self._fit_to_states()
        if training:
            with _reported("Training the segmenter") as on_share:
                training.run(self._network, output.segmenter_state_file, on_share)
        else:
            log.info("Keeping the model's segmenter as it is. To train it too, set segmenter_epochs.")
        with atomic_write(output.segmenter_file, binary=True) as file:
            file.write(safetensors.torch.save(segmenters_of(self._network).state_dict()))

    def setup(self, stage: str) -> None:
        """Every process comes here, and only the first has been through `prepare_data`."""
        self._fit_to_states()
        segmenters = segmenters_of(self._network).requires_grad_(False)
        with reading(self._plan.output.segmenter_file) as path:
            segmenters.load_state_dict(safetensors.torch.load_file(path))

    def train_dataloader(self) -> "StoredData":
        return self

    def __iter__(self) -> Iterator[Step]:
        """The rest of the epoch in which training stands."""
        assert self.trainer is not None
        rank, processes = self.trainer.global_rank, self.trainer.world_size
        return self._epochs.steps(self._progress.position, rank=rank, processes=processes)


def prepare_frozen(
    plan: Plan, device: torch.device, *, batch_size: int
) -> tuple[ParserModule, FrozenProduct, StoredData]:
    """The network before its first step, what is made of it, and its data."""
    config, languages, progress = plan.config, gather_languages(plan), Progress()
    network, spec = first_model(plan, languages)
    folder = Path(config.states).expanduser() if config.states else plan.output.states_folder
    store = StateStore(folder, spec.source, window=spec.settings.window, device=device)
    return (
        ParserModule(network=network, config=config, epochs=plan.epochs, progress=progress),
        FrozenProduct(plan, spec, languages, store),
        StoredData(plan, languages, network, store, batch_size=batch_size, progress=progress),
    )
