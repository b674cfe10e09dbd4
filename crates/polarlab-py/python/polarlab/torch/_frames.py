"""What the networks need of a code and of its frames."""

from typing import Any

import numpy as np
import torch
from torch import Tensor, nn

from .._code import Code, as_code
from .._model import Model

# The limit on the magnitude of an LLR, and on that of a channel output.
_MAX_LLR = 30.0
_MAX_Y = 1000.0

_MAX_LENGTH = 1024


class Generator(nn.Module):
    """Encodes the information bits of a code, which are its payload and then its CRC."""

    matrix: Tensor
    from_payload: Tensor

    def __init__(self, code: Code) -> None:
        super().__init__()
        code = as_code(code)
        keys = Model("crisp", code, {}).code.keys
        if keys.get("systematic") or code.keys.get("kind", "polar") not in ("polar", "pac"):
            raise ValueError(f"{code} does not suit a network; use a plain polar or PAC code")
        if code.n > _MAX_LENGTH:
            raise ValueError(f"n = {code.n} is past the limit of {_MAX_LENGTH}; use a shorter code")
        keys.pop("crc", None)
        self.bare = Code(**{**keys, "k": len(code.information)})
        matrix = self.bare.generator_matrix
        from_payload = _solve(matrix, code.generator_matrix)
        for name, values in [("matrix", matrix), ("from_payload", from_payload)]:
            self.register_buffer(name, torch.tensor(values, dtype=torch.float32), persistent=False)

    def frames(self, values: Any) -> Tensor:
        """Checks frames `[frames, n]`, and moves them to this module's device."""
        frames = self._rows(values, self.matrix.shape[1], "frames")
        if frames.isnan().any():
            raise ValueError("the frames hold NaN; give 0 for a value that is unknown")
        return frames

    def bits(self, payloads: Any) -> Tensor:
        """The information bits `[frames, K]` of payloads `[frames, k]`."""
        bits = self._rows(payloads, len(self.from_payload), "payloads")
        if ((bits != 0) & (bits != 1)).any():
            raise ValueError("the payloads hold other values than 0 and 1; give bits, not ±1")
        return bits @ self.from_payload % 2

    def signs(self, bits: Tensor) -> Tensor:
        """The ±1 codewords of information bits `[..., K]`."""
        return 1 - 2 * (bits @ self.matrix % 2)

    def _rows(self, values: Any, length: int, what: str) -> Tensor:
        rows = values if isinstance(values, Tensor) else torch.tensor(np.array(values))
        if rows.ndim != 2 or rows.shape[1] != length:
            raise ValueError(
                f"the {what} have the shape {tuple(rows.shape)}; give [frames, {length}]"
            )
        return rows.to(self.matrix)


def _solve(basis: Any, words: Any) -> Any:
    """The combinations of the rows of `basis` that give `words`, by elimination over GF(2)."""
    count, n = basis.shape
    rows = np.hstack([basis, np.eye(count, dtype=np.uint8)])
    rest = np.hstack([words, np.zeros((len(words), count), np.uint8)])
    for index in range(count):
        pivot = np.flatnonzero(rows[index, :n])[0]
        for others in (rows[index + 1 :], rest):
            others[others[:, pivot] == 1] ^= rows[index]
    return rest[:, n:]


def scaled(frames: Tensor, input: str) -> Tensor:
    """LLRs at a mean magnitude of 1, or the channel's output as it is."""
    if input == "y":
        return frames.clamp(-_MAX_Y, _MAX_Y)
    frames = frames.clamp(-_MAX_LLR, _MAX_LLR)
    return frames / (frames.abs().mean(-1, keepdim=True) + 1e-20)


def soft_xor(a: Tensor, b: Tensor) -> Tensor:
    return torch.minimum(a.abs(), b.abs()).copysign(a * b)


def pairs(frames: Tensor) -> list[Tensor]:
    """The soft XORs of the positions that differ in one binary digit, from the lowest digit up."""
    digits = range(frames.shape[-1].bit_length() - 1)
    halves = [torch.unflatten(frames, -1, (-1, 2, 1 << digit)).unbind(-2) for digit in digits]
    return [soft_xor(a, b).flatten(-2) for a, b in halves]


def folds(frames: Tensor) -> list[Tensor]:
    """The soft XORs of the frames' halves, then those of the halves' sum, and so on."""
    parts = []
    while frames.shape[-1] > 1:
        a, b = frames.chunk(2, -1)
        parts.append(soft_xor(a, b))
        frames = (a + b) * 0.5**0.5
    return parts
