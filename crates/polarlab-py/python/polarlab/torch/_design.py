"""The shape of a sequential network."""

from dataclasses import dataclass
from typing import Any

_PAPER_SIZES = {"gru": (2, 512), "lstm": (2, 512), "gpt": (6, 64), "tree": (1, 32)}


@dataclass(frozen=True)
class Design:
    """A network's family, size and inputs. The fields are the keys of a config's `[train]`."""

    architecture: str
    layers: int
    width: int
    heads: int = 8
    hidden: int = 128
    information_steps: bool = False
    lead: int = 0
    cancelled: bool = False
    pairs: bool = False
    folds: bool = False
    checks: bool = False

    @classmethod
    def of(cls, architecture: str, **keys: Any) -> "Design":
        """The design with these keys, and polarlab's defaults for the others."""
        if architecture not in _PAPER_SIZES:
            raise ValueError(
                f"architecture = {architecture!r} is no sequential network; "
                f"use one of {', '.join(_PAPER_SIZES)}"
            )
        layers, width = _PAPER_SIZES[architecture]
        is_tree = architecture == "tree"
        usual = dict(layers=layers, width=width, information_steps=is_tree, cancelled=is_tree)
        return cls(architecture, **{**usual, **keys})
