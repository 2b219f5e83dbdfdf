"""What the tests of training share."""

import csv
import re

from ncneural.checkpoint.folder import read_spec

#: For models that are scored on gold words.
NO_SEGMENTER = ["segmenter_epochs=1", "doubt=0"]
#: With `small_treebank`, a run of well under a second. Dropout is on, so that its draws must be repeatable.
BRIEF = ["epochs=1", "segmenter_epochs=1", "dropout=0.1", "batch_size=100"]
#: A step of such a run that is inside its second epoch.
IN_EPOCH_2 = 9


def weights(folder):
    read_spec(folder)
    return (folder / "model.safetensors").read_bytes()


def metrics(folder):
    with (folder / "metrics.csv").open() as file:
        return list(csv.DictReader(file))


def rewrite(treebank, folder, pattern, replacement):
    """A copy of the treebank, with the pattern replaced in each line."""
    folder.mkdir()
    for path in treebank.iterdir():
        (folder / path.name).write_text(re.sub(pattern, replacement, path.read_text(), flags=re.MULTILINE))
    return folder


def at_step(monkeypatch, number, action):
    """Calls `action` as that step of the run begins, counting from 1."""
    from ncneural.training.loop.parser_module import ParserModule

    start = ParserModule.on_train_batch_start

    def hook(self, *arguments):
        start(self, *arguments)
        if self.progress.steps + 1 == number:
            action()

    monkeypatch.setattr(ParserModule, "on_train_batch_start", hook)
