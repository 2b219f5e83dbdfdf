"""All that a run is given, read and checked before torch is imported and before anything is written."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from ncneural.features.language_names import UNDETERMINED
from ncneural.features.lexicon import Lexicon
from ncneural.training.cluster import Place
from ncneural.training.config import Config
from ncneural.training.data.silver import Silver
from ncneural.training.data.splits import Splits
from ncneural.training.output import Output
from ncneural.training.warm_start.initial import InitialModel
from ncneural.treebank.conllu_io import format_conllu
from ncneural.treebank.sentence import Sentence

# On fewer words, a finished model's segmenter would forget more than it learned.
_WORDS_TO_RETRAIN_SEGMENTER = 50_000


@dataclass(frozen=True)
class Plan:
    config: Config
    treebanks: Sequence[Splits]
    output: Output
    silver: Silver | None = None
    initial: InitialModel | None = None
    place: Place = field(default_factory=Place)
    lexicon: Lexicon | None = None

    @cached_property
    def train(self) -> list[Sentence]:
        return [sentence for treebank in self.treebanks for sentence in treebank.train]

    @cached_property
    def names(self) -> list[str]:
        """The name of each treebank's folder; or its path, if two have one name."""
        names = [treebank.folder.resolve().name for treebank in self.treebanks]
        return [
            name if names.count(name) == 1 else str(treebank.folder)
            for name, treebank in zip(names, self.treebanks, strict=True)
        ]

    @property
    def languages(self) -> tuple[str, ...]:
        """Those of the treebanks, and of the model that the run starts from. Empty if any is not known."""
        codes = {treebank.language for treebank in self.treebanks}
        codes.update(self.initial.languages or [UNDETERMINED] if self.initial else ())
        return () if UNDETERMINED in codes else tuple(sorted(codes))

    @cached_property
    def dev(self) -> dict[str, list[Sentence]]:
        return {name: treebank.dev for name, treebank in zip(self.names, self.treebanks, strict=True)}

    @cached_property
    def words(self) -> int:
        """The gold words of an epoch."""
        return sum(treebank.words for treebank in self.treebanks)

    @property
    def epochs(self) -> int:
        return self.config.epochs_for(self.words)

    @property
    def silver_epochs(self) -> int:
        """So many epochs, from the first, have silver data."""
        return max(1, self.epochs - self.config.gold_epochs)

    @property
    def silver_share(self) -> float:
        """The share of all the silver data that each of those epochs reads."""
        assert self.silver is not None
        total = self.silver.words
        return min(1, (self.config.silver_words or max(self.words, total / self.silver_epochs)) / total)

    @property
    def trains_segmenter(self) -> bool:
        if self.config.segmenter_epochs is not None:
            return self.config.segmenter_epochs > 0
        return self.initial is None or self.words >= _WORDS_TO_RETRAIN_SEGMENTER

    @cached_property
    def record(self) -> dict[str, Any]:
        """The settings and digests of the data, by which a resumed run is known to be the same run."""
        digest = hashlib.sha256()
        for treebank in self.treebanks:
            for sentence in (*treebank.train, *treebank.dev):
                digest.update(format_conllu(sentence).encode())
        if self.lexicon:
            digest.update(self.lexicon.model_dump_json().encode())
        return self.config.model_dump(mode="json") | {
            "languages": [treebank.language for treebank in self.treebanks] if self.config.frozen else None,
            "treebank digest": digest.hexdigest()[:12],
            "--silver digest": self.silver.digest if self.silver else None,
            "--init digest": self.initial.digest() if self.initial else None,
        }
