"""A neural dependency parser with an exact decoder for every noncrossing graph family."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ncneural.decoding.distribution import ArcDistribution
    from ncneural.graphs.families.family import Family
    from ncneural.parser import load

__version__ = "0.1.0"
__all__ = ["ArcDistribution", "Family", "load"]

# Exported lazily, so that importing the package costs nothing and only ArcDistribution needs torch.
_HOMES = {"ArcDistribution": "decoding.distribution", "Family": "graphs.families.family", "load": "parser"}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'ncneural' has no attribute '{name}'")
    from ncneural.errors import needing_torch

    with needing_torch(f"ncneural.{name}"):
        return getattr(import_module(f"ncneural.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
