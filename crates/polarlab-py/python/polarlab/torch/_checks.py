"""The votes of a code's lightest parity checks, as a fixed input of a network."""

import numpy as np
import torch
from torch import Tensor, nn

from .._code import Code

_MAX_LENGTH = 64
_MAX_FROZEN = 20

# The mean magnitude of the votes, where that of the frame is 1.
_VOTE_SIZE = 0.4


class Checks(nn.Module):
    """Adds the votes to frames `[frames, n]` of a code without a CRC."""

    positions: Tensor

    def __init__(self, bare: Code) -> None:
        super().__init__()
        frozen = bare.n - bare.k
        if bare.n > _MAX_LENGTH or not 1 <= frozen <= _MAX_FROZEN:
            raise ValueError(
                f"checks = True needs n up to {_MAX_LENGTH} and 1 to {_MAX_FROZEN} frozen bits, "
                f"but this code has n = {bare.n} and {frozen}; remove it"
            )
        words = np.zeros((1, bare.n), np.uint8)
        for row in bare.parity_check_matrix:
            words = np.vstack([words, words ^ row])
        weights = words.sum(1)
        least = weights[1:].min()
        positions = np.nonzero(words[weights == least])[1].reshape(-1, least)
        self.register_buffer("positions", torch.tensor(positions), persistent=False)

    def forward(self, frames: Tensor) -> Tensor:
        terms = (frames / (1 + frames**2).sqrt())[:, self.positions]
        ones = torch.ones_like(terms[..., :1])
        earlier = torch.cat([ones, terms[..., :-1]], -1).cumprod(-1)
        later = torch.cat([ones, terms.flip(-1)[..., :-1]], -1).cumprod(-1).flip(-1)
        others = (earlier * later).flatten(1)
        votes = torch.zeros_like(frames).index_add(1, self.positions.flatten(), others)
        return frames + _VOTE_SIZE * votes / (votes.abs().mean(-1, keepdim=True) + 1e-20)
