"""The results of a simulation."""

import csv
import html
import io
import json
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, TypeAlias

from . import _native, _plot
from ._keys import Keys, PathLike

if TYPE_CHECKING:
    import pandas
    from matplotlib.axes import Axes

Rate: TypeAlias = Literal["fer", "ber"]


class Estimate(NamedTuple):
    """A number, and half the width of its 95% interval."""

    value: float
    margin: float

    def __float__(self) -> float:
        return self.value

    def __str__(self) -> str:
        return f"{self.value:.3f} ± {self.margin:.3f}"


class Results:
    """What `simulate` returns. It prints as a table, and a notebook adds its plot."""

    def __init__(self, native: _native.Results) -> None:
        self._native = native
        self._fields: Keys = json.loads(native.to_json())

    @classmethod
    def load(cls, path: PathLike) -> "Results":
        """Reads a folder of results, a `results.json` or `results.csv`, or AFF3CT's output."""
        return cls(_native.Results.load(path))

    def save(self, folder: PathLike) -> list[Path]:
        """Writes `results.csv`, `results.json` and `plot.svg`, as the command does."""
        return self._native.save(folder)

    @property
    def rows(self) -> list[Keys]:
        """A dict for each row of `results.csv`. An empty cell is `None`, and no rate is rounded."""
        cells = csv.DictReader(io.StringIO(self._native.to_csv()))
        return [_row(*both) for both in zip(cells, self._fields["records"], strict=True)]

    @property
    def bounds(self) -> list[Keys]:
        """A dict for each row of `bounds.csv`."""
        return [dict(row) for row in self._fields.get("bounds", [])]

    @property
    def title(self) -> str:
        """The code and the channel, in words."""
        return str(self._fields["title"])

    @property
    def axis(self) -> str:
        """The column that states the points, such as "ebn0_db"."""
        return str(self._fields["axis"])

    @property
    def config(self) -> Keys:
        """The config, with every default filled in."""
        return dict(self._fields["config"] or {})

    @property
    def partial(self) -> bool:
        """Whether the run was stopped before its end."""
        return bool(self._fields.get("partial", False))

    @property
    def seconds(self) -> float:
        """The time that the run took, with any runs that it resumed."""
        return float(self._fields["seconds"])

    def to_pandas(self) -> "pandas.DataFrame":
        """The rows as a pandas table."""
        import pandas

        return pandas.DataFrame(self.rows)

    def plot(self, ax: "Axes | None" = None, *, rate: Rate = "fer", **style: Any) -> "Axes":
        """Draws a curve for each decoder on matplotlib's `ax`, or on the current axes.

        Frame error rates have their intervals and any bounds. `style` goes to `Axes.plot`.
        """
        if rate not in ("fer", "ber"):
            raise ValueError(f'{rate!r} is no error rate; use "fer" or "ber"')
        if ax is None:
            from matplotlib import pyplot

            ax = pyplot.gca()
        _plot.draw(ax, self.rows, self.axis, rate, style)
        if rate == "fer":
            _plot.draw_bounds(ax, self.bounds, self.rows, self.axis)
        ax.set_xlabel(self._native.axis_label())
        frame_label = "False-alarm rate" if self._fields.get("false_alarms") else "Frame error rate"
        ax.set_ylabel(frame_label if rate == "fer" else "Bit error rate")
        return ax

    def crossing(
        self, decoder: Any, *, fer: float | None = None, ber: float | None = None
    ) -> Estimate:
        """Where a decoder's curve reaches an error rate: `crossing("SC", fer=1e-3)`."""
        return Estimate(*self._native.crossing(_name(decoder), *_target(fer, ber)))

    def gap(
        self, decoder: Any, reference: Any, *, fer: float | None = None, ber: float | None = None
    ) -> Estimate:
        """How many more decibels `decoder` needs than `reference`: `gap(mine, scl, fer=1e-3)`."""
        return Estimate(*self._native.gap(_name(decoder), _name(reference), *_target(fer, ber)))

    def __getstate__(self) -> str:
        return self._native.to_json()

    def __setstate__(self, state: str) -> None:
        self._native = _native.Results.from_json(state)
        self._fields = json.loads(state)

    def __repr__(self) -> str:
        return ("Partial results\n" if self.partial else "") + self._native.table()[0].rstrip()

    def _repr_html_(self) -> str:
        header, *rows = csv.reader(io.StringIO(self._native.table()[1]))

        def line(tag: str, cells: list[str]) -> str:
            return "<tr>" + "".join(f"<{tag}>{html.escape(c)}</{tag}>" for c in cells) + "</tr>"

        caption = html.escape(self.title + (" (partial)" if self.partial else ""))
        body = "".join(line("td", row) for row in rows)
        table = f"<table><caption>{caption}</caption>{line('th', header)}{body}</table>"
        return table + self._native.to_svg()


def _row(cells: dict[str, str], record: Keys) -> Keys:
    """The columns of the CSV, with the typed values of the JSON."""
    row = {column: record.get(column, cell or None) for column, cell in cells.items()}
    row["format_version"] = int(cells["format_version"])
    if "unreliable" in row:
        row["unreliable"] = cells["unreliable"] or None
    return row


def _name(decoder: Any) -> str:
    """A decoder may be given by itself, or by its name."""
    return str(getattr(decoder, "name", decoder))


def _target(fer: float | None, ber: float | None) -> tuple[str, float]:
    if fer is not None and ber is None:
        return "fer", fer
    if ber is not None and fer is None:
        return "ber", ber
    raise TypeError("give one error rate, such as fer=1e-3 or ber=1e-3")
