"""Finds and reads the train and dev sentences of a UD repository folder."""

import logging
import random
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from ncneural.decoding.limits import MAX_WORDS
from ncneural.errors import InputError, UsageError
from ncneural.features.language_names import UNDETERMINED, code_of_file, language_code
from ncneural.training.config import Config
from ncneural.treebank.conllu_io import read_conllu
from ncneural.treebank.raw_text import guess_spacing, records_spacing
from ncneural.treebank.sentence import Sentence

log = logging.getLogger(__name__)
_SUFFIX = re.compile(r"\.conll[ux]?(\.gz)?$", re.IGNORECASE)
_SPLIT_NAMES = {"train": "train(ing)?", "dev": "dev(el(opment)?)?"}


@dataclass(frozen=True)
class Splits:
    folder: Path
    train: list[Sentence]
    dev: list[Sentence]
    #: Whether `dev` was taken from the train files, for want of a dev file.
    held_out: bool
    language: str = UNDETERMINED

    @property
    def words(self) -> int:
        return sum(len(sentence.words) for sentence in self.train)


def refuse_repeats(paths: Sequence[Path], option: str) -> None:
    for number, path in enumerate(paths):
        if path.resolve() in [earlier.resolve() for earlier in paths[:number]]:
            raise UsageError(f"{option} {path} is given twice. Name it once.")


def _files(folder: Path, split: str) -> list[Path]:
    """UD's own names (`xx_name-ud-train-a.conllu`) if there are any, else any name with the split in it."""
    paths = [path for path in sorted(folder.iterdir()) if _SUFFIX.search(path.name) and path.is_file()]
    # A file that stands beside its own gzipped copy counts once.
    paths = [path for path in paths if path.suffix != ".gz" or path.with_suffix("") not in paths]
    stems = {path: _SUFFIX.sub("", path.name).lower() for path in paths}
    official = any("-ud-train" in stem for stem in stems.values())
    pattern = (
        rf"-ud-{split}([-_\d][\w-]*|\.(part)?\d+)?$"
        if official
        else rf"(^|[-_.]){_SPLIT_NAMES[split]}(?![a-z])"
    )
    return [path for path, stem in stems.items() if re.search(pattern, stem)]


def _fault(sentence: Sentence, config: Config) -> str | None:
    """What the reader lets pass, but training cannot use."""
    words = sentence.words
    if len(words) > MAX_WORDS:
        return f"more than {MAX_WORDS:,} words."
    for word in words if config.enhanced or config.enhancer else ():
        for head, _ in word.enhanced_arcs:
            if head > len(words):
                return f"the head {head} in the DEPS of word {word.id} is out of range."
    return None


def read_trees(paths: Sequence[Path], config: Config, encoding: str | None) -> Iterator[Sentence]:
    """Streams the sentences that training can use, and refuses or skips the others."""
    skipped, first = 0, ""

    def on_invalid(error: InputError) -> None:
        nonlocal skipped, first
        if not config.skip_invalid:
            raise InputError(f"{error} (To train without such sentences, set skip_invalid=true.)")
        skipped, first = skipped + 1, first or str(error)

    for path in paths:
        for sentence in read_conllu(path, encoding=encoding, require_trees=True, on_invalid=on_invalid):
            if fault := _fault(sentence, config):
                on_invalid(InputError(f"{sentence.where}: {fault}"))
            else:
                yield sentence
    if skipped:
        log.warning("Skipped %d invalid sentence(s). The first: %s", skipped, first)


def has_heads(sentences: Iterable[Sentence]) -> bool:
    return any(head is not None for sentence in sentences for head in sentence.heads)


def _hold_out(sentences: list[Sentence], config: Config) -> tuple[list[Sentence], list[Sentence]]:
    """In runs of neighbours, so that both parts still read as running text."""
    size = max(1, min(20, len(sentences) // 100))
    runs = -(-len(sentences) // size)
    count = min(runs - 1, max(1, round(runs * config.held_out)))
    chosen = set(random.Random(config.seed).sample(range(runs), count))
    train = [sentence for index, sentence in enumerate(sentences) if index // size not in chosen]
    return train, [sentence for index, sentence in enumerate(sentences) if index // size in chosen]


def language_and_folder(given: Path) -> tuple[str | None, Path]:
    """A treebank is given as `DIR`, or as `LANGUAGE=DIR`."""
    name, equals, folder = str(given).partition("=")
    if not equals or given.exists() or not re.fullmatch(r"[\w -]+", name):
        return None, given
    if (code := language_code(name)) is None:
        raise UsageError(f"--treebank {given}: '{name}' is no language. Give its code, as in bg=DIR.")
    return code, Path(folder).expanduser()


def read_splits(given: Path, config: Config, *, encoding: str | None = None) -> Splits:
    language, folder = language_and_folder(given)
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder. Give --treebank the folder of a UD treebank.")
    if not (train_files := _files(folder, "train")):
        raise InputError(f"{folder} has no training file: none is named like xx_name-ud-train.conllu.")
    train = list(read_trees(train_files, config, encoding))
    dev = list(read_trees(_files(folder, "dev"), config, encoding))
    if len(train) < (1 if has_heads(dev) else 2):
        raise InputError(f"{train_files[0]} has too few sentences to train on: {len(train)}.")
    if not has_heads(train):
        raise InputError(f"{train_files[0]} has no trees to learn from: every HEAD is `_`.")
    if all(word.form == "_" for sentence in train for word in sentence.words):
        raise InputError(f"{train_files[0]} has no text: every FORM is `_`. Its README says how to add it.")
    if not records_spacing(train):
        unspaced = train if records_spacing(dev) else train + dev
        if sum(map(guess_spacing, unspaced)):
            log.warning(
                "%s has neither SpaceAfter=No nor `# text`, so the spacing around marks was guessed. "
                "With either, the model would learn to cut text as it is really written.",
                train_files[0],
            )
    language = language or code_of_file(train_files[0].name) or UNDETERMINED
    if has_heads(dev):
        return Splits(folder, train, dev, held_out=False, language=language)
    train, dev = _hold_out(train, config)
    log.info("No dev trees in %s: holding out %d of the training sentences.", folder, len(dev))
    return Splits(folder, train, dev, held_out=True, language=language)
