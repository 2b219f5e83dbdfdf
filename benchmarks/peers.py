"""UDPipe 1 and spaCy pipelines to time. They are trained only briefly: their size sets their speed."""

import subprocess
import sys
from collections.abc import Callable, Sequence
from pathlib import Path

from ncneural.files import atomic_write
from ncneural.treebank.conllu_io import format_conllu
from ncneural.treebank.sentence import Sentence

Pipeline = Callable[[str], object]
_SENTENCES = 1500


def udpipe(train: Sequence[Sentence], work: Path) -> Pipeline:
    """Its tokenizer, tagger and parser at their default sizes."""
    from ufal import udpipe as library

    path, error = work / "udpipe.model", library.ProcessingError()
    if not path.exists():
        reader, sentences = library.InputFormat.newConlluInputFormat(), library.Sentences()
        reader.setText("".join(map(format_conllu, train[:_SENTENCES])))
        while reader.nextSentence(sentence := library.Sentence(), error):
            sentences.push_back(sentence)
        options = "epochs=2", "iterations=1", "iterations=1"
        trained = library.Trainer.train("morphodita_parsito", sentences, library.Sentences(), *options, error)
        if error.occurred():
            raise SystemExit(f"UDPipe could not train: {error.message}")
        with atomic_write(path, binary=True) as file:
            file.write(trained)
    model = library.Model.load(str(path))
    return lambda text: library.Pipeline(model, "tokenize", "", "", "conllu").process(text)


def spacy(train: Sequence[Sentence], work: Path) -> Pipeline:
    """The morphologizer and parser of its `efficiency` config. It writes no CoNLL-U and finds no lemmas."""
    import spacy as library

    model = work / "spacy" / "model-last"
    if not model.exists():
        for name, part in (("train", train[:_SENTENCES]), ("dev", train[-20:])):
            (work / f"{name}.conllu").write_text("".join(map(format_conllu, part)), encoding="utf-8")
        for command in (
            "convert train.conllu . --n-sents 10",
            "convert dev.conllu . --n-sents 10",
            "init config spacy.cfg --pipeline morphologizer,parser --optimize efficiency --force",
            "train spacy.cfg --output spacy --paths.train train.spacy --paths.dev dev.spacy "
            "--training.max_steps 60 --training.eval_frequency 59",
        ):
            subprocess.run([sys.executable, "-m", "spacy", *command.split()], cwd=work, stdout=2, check=True)
    pipeline = library.load(model)
    return lambda text: list(pipeline.pipe(text.split("\n\n")))
