"""A network that decides one information bit after another."""

import dataclasses
from typing import Any, Literal

import torch
import torch.nn.functional as F
from torch import Tensor, nn

from .._code import Code, as_code
from .._decoder import Decoder
from .._keys import PathLike
from .._model import Model
from . import _frames, _weights
from ._checks import Checks
from ._design import Design
from ._layers import Layers, Recurrent, Transformer, Tree
from ._second_pass import SecondPass

# How often a second pass may correct a word, and the limit on the LLRs that it gives.
_ROUNDS = 2
_MAX_CORRECTED_LLR = 3.0


class Crisp(nn.Module):
    """A GRU, an LSTM, a GPT or a tree for `code`, with random weights.

    The `keys` are the fields of `Design`, and default to the paper's size. With `input="y"` the
    network takes the channel's output as it is, and otherwise LLRs, which it scales.

    Calling it decodes frames `[frames, n]` to payloads `[frames, k]`. Set `second_pass` to have its
    words corrected.
    """

    def __init__(
        self,
        code: Code,
        architecture: str = "gru",
        *,
        input: Literal["llr", "y"] = "llr",
        **keys: Any,
    ) -> None:
        super().__init__()
        self.code = as_code(code)
        self.design = design = Design.of(architecture, **keys)
        self.input = input
        self.options = ["PyTorch"]
        self.generator = _frames.Generator(self.code)
        self.checks = Checks(self.generator.bare) if design.checks else None
        self.second_pass: SecondPass | None = None

        # The step that decides each information bit.
        bits = len(self.code.information)
        in_turn = list(range(design.lead, design.lead + bits))
        self._places = in_turn if design.information_steps else self.code.information.tolist()
        self._steps = design.lead + bits if design.information_steps else self.code.n

        signals = self._signals(torch.zeros(1, self.code.n))
        width = self._rows(signals, torch.zeros(1, bits), range(1)).shape[2]
        self.layers: Layers
        if architecture == "tree":
            self.layers = Tree(design, self.code.n, bits)
        else:
            self.layers = (Transformer if architecture == "gpt" else Recurrent)(design, width)
        self.output = nn.Linear(self.layers.outputs, bits if design.information_steps else 1)
        # What polarlab cannot run is refused now, and not after the training.
        Decoder(self.code, kind="crisp", model=self.to_model())

    @classmethod
    def load(cls, model: Model | PathLike) -> "Crisp":
        """The network of a `crisp` model, or of its file."""
        model = _weights.open_model(model, "crisp")
        # This refuses an unsound model with the words of polarlab's own decoder.
        Decoder(model.code, kind="crisp", model=model, warn_if_unlike=False)
        if model.input not in ("llr", "y"):
            raise ValueError(f'the model works on {model.input!r}; use one for "llr" or "y"')
        input: Literal["llr", "y"] = "y" if model.input == "y" else "llr"
        network = cls(model.code, input=input, **model.training["design"])
        network.options = model.training["options"]
        _weights.fill(network._parameters_by_name(), model.tensors)
        return network

    def to_model(self) -> Model:
        """The model for `Decoder(code, kind="crisp", model=…)`. A second pass has its own."""
        training = {"design": dataclasses.asdict(self.design), "options": self.options}
        tensors = _weights.as_arrays(self._parameters_by_name())
        return Model("crisp", self.code, tensors, input=self.input, training=training)

    def save(self, path: PathLike) -> None:
        """Writes the file that a config's `model` names."""
        self.to_model().save(path)

    def llrs(self, frames: Any, payloads: Any) -> Tensor:
        """The LLRs `[frames, K]` of the information bits, each given the right earlier bits.

        `K` counts the payload's bits and then the CRC's. A positive LLR stands for a 0.
        """
        bits = self.generator.bits(payloads)
        frames = self.generator.frames(frames)
        if len(frames) != len(bits):
            raise ValueError(f"{len(frames)} frames came with {len(bits)} payloads; give one each")
        rows = self._rows(self._signals(frames), bits, range(self._places[-1] + 1))
        hidden, _ = self.layers(rows, 0, None)
        outputs: Tensor = self.output(hidden[:, self._places])
        return outputs.diagonal(0, 1, 2) if self.design.information_steps else outputs[..., 0]

    def loss(self, frames: Any, payloads: Any) -> Tensor:
        """The mean cross-entropy of `llrs`."""
        bits = self.generator.bits(payloads)
        return F.binary_cross_entropy_with_logits(-self.llrs(frames, payloads), bits)

    @torch.no_grad()
    def forward(self, frames: Any) -> Tensor:
        frames = self.generator.frames(frames)
        bits = self._decide(frames)
        if self.second_pass is not None:
            if self.input != "llr" or not self.second_pass.code._matches(self.code):
                raise ValueError("a second pass needs a first pass on LLRs, for the same code")
            for _ in range(_ROUNDS):
                signs = self.generator.signs(bits)
                right = self.second_pass(frames * signs)
                doubted = (right < 0).any(1)
                if doubted.any():
                    corrected = right.clamp(-_MAX_CORRECTED_LLR, _MAX_CORRECTED_LLR) * signs
                    bits[doubted] = self._decide(corrected[doubted])
        return bits[:, : self.code.k].to(torch.uint8)

    def _decide(self, frames: Tensor) -> Tensor:
        signals = self._signals(frames)
        bits = frames.new_zeros(len(frames), len(self._places))
        state = None
        for step in range(self._places[-1] + 1):
            hidden, state = self.layers(
                self._rows(signals, bits, range(step, step + 1)), step, state
            )
            if step in self._places:
                bit = self._places.index(step)
                unit = bit if self.design.information_steps else 0
                bits[:, bit] = self.output(hidden)[:, 0, unit] < 0
        return bits

    def _signals(self, frames: Tensor) -> list[Tensor]:
        """The scaled frames. With checks, they come first with the votes and then without."""
        frames = _frames.scaled(frames, self.input)
        return [frames] if self.checks is None else [self.checks(frames), frames]

    def _rows(self, signals: list[Tensor], bits: Tensor, steps: range) -> Tensor:
        """The inputs `[frames, steps, width]`. Each step is told only the bits before it."""
        design = self.design
        numbers = torch.tensor(steps, device=bits.device)
        places = torch.tensor(self._places, device=bits.device)
        signals = [frames[:, None].expand(-1, len(steps), -1) for frames in signals]
        if design.cancelled:
            signs = self.generator.signs(bits[:, None] * (places < numbers[:, None]))
            signals = [frames * signs for frames in signals]
        signal, *without_votes = signals
        if design.architecture == "tree":
            return signal

        previous = bits @ (places[:, None] + 1 == numbers).to(bits)
        parts = [signal]
        parts += _frames.pairs(signal) if design.pairs else []
        parts += without_votes
        parts += _frames.folds(signal) if design.folds else []
        parts.append(torch.stack([1 - previous, previous], 2))
        if design.information_steps or design.architecture == "gpt":
            parts.append(F.one_hot(numbers, self._steps).to(bits).expand(len(bits), -1, -1))
        return torch.cat(parts, 2)

    def _parameters_by_name(self) -> dict[str, Tensor]:
        return {**self.layers.parameters_by_name(), **dict(self.output.named_parameters("output"))}
