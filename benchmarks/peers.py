"""UDPipe 1 and spaCy pipelines to time. UDPipe is trained only briefly: its size sets its speed."""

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


def spacy() -> Pipeline:
    """Its small English model. It writes no CoNLL-U, and its labels are not UD's."""
    import spacy as library

    try:
        pipeline = library.load("en_core_web_sm", exclude=["ner"])
    except OSError:
        raise SystemExit("spaCy lacks its model. Run: python -m spacy download en_core_web_sm") from None
    return lambda text: list(pipeline.pipe(text.split("\n\n")))
