"""A user's function as a channel: what it is given, and the checks on what it returns."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ._arrays import Bits, Floats, as_llrs, as_real


@dataclass(frozen=True)
class ChannelFunction:
    """The keys `function` and `name` of a channel, after their checks."""

    function: Callable[..., Any]
    name: str

    def __call__(self, bits: Bits, n: int, sigma: float, seed: list[int]) -> Floats:
        """Sends flat bits, and returns flat LLRs."""
        # In unsigned bytes, `1 - 2 * bits` would be 255 for a 1.
        frames = bits.view(np.int8).reshape(-1, n)
        what = f"the LLRs from channel `{self.name}`"
        random = np.random.Generator(np.random.PCG64(seed))
        llrs = as_real(self.function(frames, sigma, random), what)
        if llrs.shape != frames.shape:
            raise ValueError(
                f"{what} have the shape {llrs.shape}, and must have {frames.shape}; "
                "return one for each bit"
            )
        if llrs.dtype.kind in "bu":
            raise TypeError(
                f"{what} are of type {llrs.dtype}, which has no sign; "
                "return LLRs, which are negative for a 1"
            )
        if np.isnan(llrs).any():
            raise ValueError(f"{what} include NaN; use 0 for an unknown bit")
        return as_llrs(llrs, n).reshape(-1)


def split_channel(channel: Any) -> tuple[Any, ChannelFunction | None]:
    """A channel's other keys, and its function if it has one."""
    if callable(channel):
        raise TypeError("a channel needs its points too; use dict(function=..., ebn0_db=[2, 3])")
    if not isinstance(channel, Mapping) or "function" not in channel:
        return channel, None
    keys = dict(channel)
    function = keys.pop("function")
    if not callable(function):
        raise TypeError(
            f"channel.function is of type {type(function).__name__}; "
            "use a function of (bits, sigma, random)"
        )
    name = keys.pop("name", None)
    if name is None:
        name = getattr(function, "__name__", type(function).__name__)
    return keys, ChannelFunction(function, str(name))
