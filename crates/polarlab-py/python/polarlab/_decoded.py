"""What a decoder returns."""

import numpy as np
from numpy.typing import NDArray

from ._arrays import Bits

# The verdicts, by the numbers that stand for them in the native module.
VERDICTS = ("unchecked", "passed", "failed", "gave-up")
UNCHECKED, PASSED, FAILED, GAVE_UP = range(4)


class Decoded:
    """The results for frames of shape `[..., n]`."""

    __slots__ = ("_probabilities", "_rntis", "_verdicts", "effort", "payload")

    payload: Bits
    """The payloads `[..., k]`, as `uint8`."""

    effort: NDArray[np.uint32]
    """For each frame, its attempts with the first, lists tried, iterations or visits."""

    def __init__(
        self,
        payload: Bits,
        verdicts: Bits,
        effort: NDArray[np.uint32],
        rntis: NDArray[np.int32] | None = None,
        probabilities: NDArray[np.float64] | None = None,
    ) -> None:
        self._probabilities = probabilities
        self._rntis = rntis
        self.payload = payload
        self._verdicts = verdicts
        self.effort = effort

    @property
    def passed(self) -> NDArray[np.bool_]:
        """For each frame, whether the CRC holds. Without a CRC, whether it was not given up."""
        return self._verdicts <= PASSED

    @property
    def verdict(self) -> NDArray[np.str_]:
        """For each frame: "passed", "failed", "gave-up", or without a CRC "unchecked"."""
        return np.array(VERDICTS)[self._verdicts]

    @property
    def rnti(self) -> NDArray[np.int32]:
        """For each frame of a DCI that accepts several RNTIs, the one that it has, or else -1."""
        shape = self._verdicts.shape
        return np.full(shape, -1, np.int32) if self._rntis is None else self._rntis.reshape(shape)

    @property
    def probability_right(self) -> NDArray[np.float64]:
        """For each frame, the probability that its whole payload is right."""
        if self._probabilities is None:
            raise AttributeError(
                'this decoder gives no probability_right; use kind="scl" with soft_output=True'
            )
        return self._probabilities.reshape(self._verdicts.shape)

    def __repr__(self) -> str:
        passed = np.count_nonzero(self.passed)
        return f"<Decoded: {passed} of {self._verdicts.size} passed, payload {self.payload.shape}>"
