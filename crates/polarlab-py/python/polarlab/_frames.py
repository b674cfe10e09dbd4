"""An endless stream of seeded frames to train on."""

import itertools
import sys
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from . import _keys, _native
from ._arrays import Bits, Floats
from ._channel import split_channel
from ._code import Code, as_code
from ._keys import Keys


class Batch(NamedTuple):
    """Random payloads, and what the channel made of their codewords."""

    payload: Bits
    """The payloads `[frames, k]`."""

    codeword: Bits
    """The codewords `[frames, n]`."""

    llr: Floats
    """The LLRs `[frames, n]`, which are positive for a 0."""

    y: Floats
    """The LLRs in the unit of the channel's output. On AWGN that is ±1 plus the noise."""

    sigma: float
    """The noise's standard deviation, or NaN on a binary channel."""


class Frames:
    """What `frames` returns: an iterator without an end, whose batches also have numbers."""

    def __init__(self, code: Code, channel: Mapping[str, Any], batch: int, seed: int) -> None:
        if split_channel(channel)[1] is not None:
            raise TypeError(
                "`frames` takes no channel function; call it on `code.encode(payloads)` yourself"
            )
        self._setup(as_code(code), _keys.table(channel, "channel"), batch, seed, 0)

    def _setup(self, code: Code, channel: Keys, batch: int, seed: int, position: int) -> None:
        self._arguments = (code, channel, batch, seed)
        self._position = position
        self._code = code
        config = _native.Config({"code": code._keys, "channel": channel})
        config.set_seed(_keys.count(seed, "seed"))
        self._native = _native.Frames(config, _keys.count(batch, "batch", 1))

    def __getitem__(self, number: int) -> Batch:
        """The batch with this number, which is the same in every process."""
        payloads, words, llr, sigma, y_per_llr = self._native.batch(_keys.count(number, "number"))
        llr = llr.reshape(-1, self._code.n)
        return Batch(
            payload=payloads.reshape(-1, self._code.k),
            codeword=words.reshape(-1, self._code.n),
            llr=llr,
            y=np.sign(llr) if y_per_llr is None else llr * np.float32(y_per_llr),
            sigma=float("nan") if sigma is None else sigma,
        )

    def __next__(self) -> Batch:
        self._position += 1
        return self[self._position - 1]

    def __iter__(self) -> Iterator[Batch]:
        """Goes on from the last batch. The workers of a `DataLoader` each get their own share."""
        data = sys.modules.get("torch.utils.data")
        worker = None if data is None else data.get_worker_info()
        if worker is None:
            return self
        return map(
            self.__getitem__, itertools.count(self._position + worker.id, worker.num_workers)
        )

    def __getstate__(self) -> tuple[Code, Keys, int, int, int]:
        return (*self._arguments, self._position)

    def __setstate__(self, state: tuple[Code, Keys, int, int, int]) -> None:
        self._setup(*state)


def frames(code: Code, channel: Mapping[str, Any], *, batch: int = 1024, seed: int = 1) -> Frames:
    """Batches of `batch` frames, without an end: `for batch in frames(code, dict(ebn0_db=2))`.

    `channel` has the keys of a config's `[channel]`, and the batches take its points in turn. No
    simulation draws these frames, even with the same seed, so none tests on what was trained on.
    """
    return Frames(code, channel, batch, seed)
