"""Draws results with matplotlib, with the same marks as `plot.svg`."""

import itertools
from typing import TYPE_CHECKING

from ._keys import Keys

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MARKERS = "os^Dv>"
_BOUND_LINES = ("--", ":", "-.")

# A bound is shown down to this share of the lowest simulated error rate.
_SHOWN_BELOW_SIMULATION = 1e-2


def draw(ax: "Axes", rows: list[Keys], axis: str, rate: str, style: Keys) -> None:
    """Adds a curve for each decoder."""
    curves = itertools.groupby(rows, key=lambda row: row["decoder"])
    for (name, points), marker in zip(curves, itertools.cycle(_MARKERS)):
        usual = {"label": _label(name), "marker": marker, "fillstyle": "none"}
        _draw_curve(ax, sorted(points, key=lambda row: row[axis]), axis, rate, usual | style)
    ax.set_yscale("log")
    ax.grid(True, which="both", alpha=0.3)
    if rows:
        ax.legend()


def draw_bounds(ax: "Axes", bounds: list[Keys], rows: list[Keys], axis: str) -> None:
    """Adds a grey, dashed curve for each bound. `rows` are those of the decoders."""
    floor = _SHOWN_BELOW_SIMULATION * min((row["fer_high"] for row in rows), default=0)
    for index, (name, points) in enumerate(itertools.groupby(bounds, lambda row: row["bound"])):
        shown = sorted((row[axis], row["fer"]) for row in points if row["fer"] > floor)
        ax.plot(
            [level for level, _ in shown],
            [fer for _, fer in shown],
            label=_label(name),
            color=("0.27", "0.6")[index % 2],
            linestyle=_BOUND_LINES[index % len(_BOUND_LINES)],
        )
    if bounds:
        ax.legend()


def _label(name: str) -> str:
    """A dollar sign would start a formula, and a leading underscore would hide the label."""
    return ("\N{ZERO WIDTH SPACE}" if name.startswith("_") else "") + name.replace("$", r"\$")


def _draw_curve(ax: "Axes", points: list[Keys], axis: str, rate: str, style: Keys) -> None:
    measured = [row for row in points if row[rate] and not row.get("unreliable")]
    x = [row[axis] for row in measured]
    (line,) = ax.plot(x, [row[rate] for row in measured], **style)
    colour = line.get_color()
    if rate == "fer":
        lows = [row["fer_low"] for row in measured]
        ax.vlines(x, lows, [row["fer_high"] for row in measured], colors=colour, linewidth=0.8)

    for row in points:
        if row["frame_errors"] == 0:
            ax.scatter(row[axis], row["fer_high"], marker=r"$\downarrow$", s=90, color=colour)
        elif row.get("unreliable") and row[rate]:
            ax.scatter(row[axis], row[rate], marker="$?$", s=70, color=colour)
