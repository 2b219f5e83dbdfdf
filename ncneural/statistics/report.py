"""Treebank statistics as a terminal table and as coverage curves."""

from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table
from rich.text import Text

from ncneural.errors import UsageError
from ncneural.files import atomic_write
from ncneural.statistics.coverage import Statistics, covered

_PLOT_FORMATS = (".png", ".svg", ".pdf")
_SHARES = {
    "projective": "projective",
    "noncrossing": "noncrossing",
    "two_planar": "2-planar",
    "three_planar": "3-planar",
    "well_nested": "well-nested",
}
_MAXIMA = {
    "planes": "planes",
    "gap_degree": "gap degree",
    "weak_depth": "weak depth",
    "strong_depth": "strong depth",
    "embracement_depth": "embracement depth",
    "nested_crossing_depth": "nested crossing depth",
    "nonprojectivity_depth": "non-projectivity depth",
    "contraction_layers": "contraction layers",
}
#: The limits whose coverage gets a row. JSON has every value.
_LIMITS = {"gap_degree": (1,), "weak_depth": range(1, 9), "strong_depth": (2, 4, 6, 8, 10, 12, 16)}


def print_table(results: dict[str, Statistics]) -> None:
    """A column for each treebank, in as many tables as the terminal's width needs."""
    console = Console(highlight=False)
    if not console.is_terminal:
        console.width = 10_000
    rows = list(_rows(list(results.values())))
    room = console.width - max(len(title) for title, _ in rows) - 4
    names = list(results)
    step = max(1, room // (max(11, *map(cell_len, names)) + 3))
    for start in range(0, len(names), step):
        table = Table("", box=box.SIMPLE_HEAD if console.is_terminal else box.MARKDOWN)
        for name in names[start : start + step]:
            table.add_column(Text(name), justify="right", overflow="fold")
        for title, cells in rows:
            table.add_row(Text(title), *cells[start : start + step])
        with console.capture() as captured:
            console.print(table)
        print("\n".join(line.rstrip() for line in captured.get().splitlines() if line.strip()))
        if start + step < len(names):
            print()


def check_plot(path: Path) -> None:
    """Raises now what `plot` would raise only after the counting."""
    if path.suffix.lower() not in _PLOT_FORMATS:
        raise UsageError(f"Cannot tell the format of the plot {path}. End it in {', '.join(_PLOT_FORMATS)}.")
    if find_spec("matplotlib") is None:
        raise UsageError("--plot needs matplotlib. Install it with `pip install matplotlib`.")


def plot(results: dict[str, Statistics], path: Path) -> None:
    """The share of all trees within each depth; a curve levels off at its share of noncrossing trees."""
    from matplotlib.figure import Figure
    from matplotlib.ticker import MaxNLocator

    figure = Figure(figsize=(11, 4), layout="constrained")
    panels = figure.subplots(1, 2, sharey=True)
    for axes, key in zip(panels, ("weak_depth", "strong_depth"), strict=True):
        depths = range(max(1, _largest(list(results.values()), key)) + 1)
        for index, result in enumerate(results.values()):
            shares = [100 * covered(result[key], depth) / max(result["sentences"], 1) for depth in depths]
            axes.plot(depths, shares, marker="os^d"[index // 10 % 4], markersize=3)
        axes.set(xlabel=_MAXIMA[key], ylim=(0, 102))
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        axes.grid(alpha=0.3)
    panels[0].set_ylabel("trees covered, %")
    names = [name.replace("$", r"\$") for name in results]
    figure.legend(panels[0].lines, names, loc="outside right upper", fontsize="small", frameon=False)
    with atomic_write(path, binary=True) as stream:
        figure.savefig(stream, format=path.suffix[1:].lower(), dpi=150)


def _rows(results: list[Statistics]) -> Iterator[tuple[str, list[str]]]:
    for key in ("sentences", "words"):
        yield key, [f"{result[key]:,}" for result in results]
    for key, title in _SHARES.items():
        yield f"{title}, %", [_share(result[key], result) for result in results]
    for key, limits in _LIMITS.items():
        for limit in limits:
            cells = [_share(covered(result[key], limit), result) for result in results]
            yield f"{_MAXIMA[key]} ≤ {limit}, %", cells
            if limit >= _largest(results, key):
                break
    for bounds in results[0]["within_bounds"]:
        cells = [_share(result["within_bounds"][bounds], result) for result in results]
        yield f"coloured bounds {bounds}, %", cells
    for key, title in _MAXIMA.items():
        yield f"max {title}", [max(result[key], key=int, default="-") for result in results]
    if any(result["planes_unproved"] for result in results):
        yield "trees that may fit fewer planes", [f"{result['planes_unproved']:,}" for result in results]
    for index, first in enumerate(results[0].get("ceilings", ())):
        depth = "" if first["max_depth"] is None else f", depth {first['max_depth']}"
        cells = [_ceiling(result["ceilings"][index]) for result in results]
        yield f"UAS ceiling: {first['family']}{depth}", cells


def _ceiling(ceiling: Statistics) -> str:
    if ceiling["UAS"] is None:
        return "-"
    return ("≥ " if ceiling["inexact"] else "") + _percent(ceiling["UAS"])


def _share(trees: int, result: Statistics) -> str:
    return _percent(100 * trees / result["sentences"]) if result["sentences"] else "-"


def _percent(value: float) -> str:
    """Rounded, but 100.00 only if nothing is missing."""
    return f"{value if value == 100 else min(value, 99.99):.2f}"


def _largest(results: list[Statistics], key: str) -> int:
    return max((int(value) for result in results for value in result[key]), default=0)
