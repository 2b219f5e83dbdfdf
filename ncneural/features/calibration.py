"""How far a model's scores are softened to give probabilities that mean what they say."""

from pydantic import BaseModel, ConfigDict, Field


class Calibration(BaseModel):
    """Scores are divided by these temperatures. That changes no best tree or label."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    head_temperature: float = Field(default=1.0, gt=0)
    label_temperature: float = Field(default=1.0, gt=0)
