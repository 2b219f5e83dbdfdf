"""How far a run has come. It is saved with the weights, and takes the place of Lightning's own counters."""

from dataclasses import asdict, dataclass, field
from typing import Any

from ncneural.training.data.epochs import Position


@dataclass
class Progress:
    position: Position = field(default_factory=Position)
    steps: int = 0
    #: The steps of this epoch, the sum of their losses, and the time that they took.
    epoch_steps: int = 0
    epoch_loss: float = 0.0
    epoch_seconds: float = 0.0
    #: A row of `metrics.csv` for each finished epoch.
    history: list[dict[str, float]] = field(default_factory=list)

    @property
    def best(self) -> dict[str, float]:
        """The later of equals, which has trained the taggers longer."""
        return max(reversed(self.history), key=lambda row: row["dev_LAS"])

    @property
    def epochs_without_gain(self) -> int:
        scores = [row["dev_LAS"] for row in self.history]
        return len(scores) - 1 - scores.index(max(scores)) if scores else 0

    def end_epoch(self, scores: dict[str, float]) -> dict[str, float]:
        """Adds the epoch's row to the history, and returns it."""
        self.position = Position(epoch=self.position.epoch + 1)
        row = {"epoch": self.position.epoch, "loss": round(self.epoch_loss / self.epoch_steps, 4)}
        self.history.append(row | scores | {"seconds": round(self.epoch_seconds, 1)})
        self.epoch_steps, self.epoch_loss, self.epoch_seconds = 0, 0.0, 0.0
        return self.history[-1]

    def save(self, state: dict[str, Any]) -> None:
        state["progress"] = asdict(self)

    def restore(self, state: dict[str, Any]) -> None:
        if "progress" in state:
            vars(self).update(state["progress"], position=Position(**state["progress"]["position"]))
        else:  # The first release saved only at the end of an epoch, and only the history.
            self.history = state["callbacks"]["Export"]["history"]
            self.position = Position(epoch=len(self.history))
