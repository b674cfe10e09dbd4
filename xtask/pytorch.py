"""Times a polarlab model in PyTorch on one thread, for `cargo xtask bench --pytorch`.

`infer MODEL` prints the seconds per frame at the best batch size, and `train MODEL` the seconds of
an AdamW step. Only the layers are timed: their inputs are random, and made beforehand.
"""

import json
import sys
import time
from collections.abc import Callable
from typing import Any

import torch
import torch.nn.functional as F
from safetensors import safe_open
from torch import Tensor, nn

Job = Callable[[], Tensor]


class Network:
    """The weights of a model, and its forward passes."""

    def __init__(self, path: str) -> None:
        with safe_open(path, "pt") as file:
            metadata = file.metadata()
            self.weights = {name: file.get_tensor(name).requires_grad_() for name in file.keys()}
        self.kind: str = metadata["kind"]
        self.settings: dict[str, Any] = json.loads(metadata["training"])
        self.design: dict[str, Any] = self.settings.get("design", {})
        code = json.loads(metadata["code"])
        self.steps: int = code["n"]
        if self.design.get("information_steps"):
            self.steps = self.design["lead"] + len(code["information"])

    def inputs(self, layer: str) -> int:
        return self.weights[f"{layer}.weight"].shape[1]

    def dense(self, layer: str, x: Tensor) -> Tensor:
        return F.linear(x, self.weights[f"{layer}.weight"], self.weights[f"{layer}.bias"])

    def job(self, frames: int, training: bool) -> Job:
        """In training a sequential network gets all its steps at once, and otherwise one by one."""
        family = self.design.get("architecture")
        if family is None:
            return self.perceptrons(frames)
        if family == "cnn":
            return self.convolutions(frames)
        if family in ("gru", "lstm"):
            return self.cells(frames, training)
        return self.transformer(frames, family == "gpt", family == "gpt" and not training)

    def perceptrons(self, frames: int) -> Job:
        names = [name.removesuffix(".0.weight") for name in self.weights if name.endswith(".0.weight")]
        inputs = {name: torch.randn(frames, self.inputs(f"{name}.0")) for name in names}
        layers = len(self.weights) // 2 // len(names)
        activation = torch.tanh_ if self.settings.get("activation") == "tanh" else torch.relu_

        def run() -> Tensor:
            for name, x in inputs.items():
                for layer in range(layers):
                    x = self.dense(f"{name}.{layer}", activation(x) if layer else x)
            return x

        return run

    def cells(self, frames: int, training: bool) -> Job:
        family = nn.GRU if self.design["architecture"] == "gru" else nn.LSTM
        cells = family(self.inputs("cell0.input"), self.design["width"], self.design["layers"])
        for name, parameter in cells.named_parameters():
            part, side, layer = name.split("_")
            ours = f"cell{layer[1:]}.{'input' if side == 'ih' else 'state'}.{part}"
            parameter.data.copy_(self.weights[ours])
            self.weights[ours] = parameter
        inputs = torch.randn(self.steps, frames, cells.input_size)

        def run() -> Tensor:
            state = None
            for x in inputs.split(self.steps if training else 1):
                hidden, state = cells(x, state)
                outputs = self.dense("output", hidden)
            return outputs

        return run

    def convolutions(self, frames: int) -> Job:
        layers, width = self.design["layers"], self.design["width"]
        inputs = torch.randn(frames, self.inputs("conv0") // 7, self.steps)

        def run() -> Tensor:
            newest = older = inputs
            for layer in range(layers):
                kernel = self.weights[f"conv{layer}.weight"].view(width, 7, -1).transpose(1, 2)
                dilation = 1 << layer % 3
                x = F.gelu(F.conv1d(newest, kernel, self.weights[f"conv{layer}.bias"], 1, 3 * dilation, dilation))
                newest, older = x + older if layer and layer % 2 == 0 else x, newest
            return self.dense("output", F.gelu(self.dense("head", newest.transpose(1, 2).flatten(1))))

        return run

    def transformer(self, frames: int, causal: bool, stepwise: bool) -> Job:
        layers, width, heads = (self.design[key] for key in ("layers", "width", "heads"))
        inputs = torch.randn(frames, self.steps, self.inputs("embed"))
        cache = torch.zeros(layers, 2, frames, heads, self.steps, width // heads) if stepwise else None

        def run() -> Tensor:
            for step, x in enumerate(inputs.split(1 if stepwise else self.steps, 1)):
                x = self.dense("embed", x)
                for layer in range(layers):
                    parts = self.dense(f"block{layer}.qkv", F.layer_norm(x, [width]))
                    parts = parts.unflatten(2, (3, heads, -1)).permute(2, 0, 3, 1, 4)
                    keys, values = parts[1:]
                    if cache is not None:
                        cache[layer, :, :, :, step : step + 1] = parts[1:]
                        keys, values = cache[layer, :, :, :, : step + 1]
                    taken = F.scaled_dot_product_attention(parts[0], keys, values, is_causal=causal and not stepwise)
                    x = x + self.dense(f"block{layer}.mix", taken.transpose(1, 2).flatten(2))
                    wide = F.gelu(self.dense(f"block{layer}.up", F.layer_norm(x, [width])))
                    x = x + self.dense(f"block{layer}.down", wide)
                outputs = self.dense("output", F.layer_norm(x, [width]))
            return outputs

        return run


def least(call: Callable[[], object]) -> float:
    """The least seconds of a call, over at least three and half a second."""
    times: list[float] = []
    while len(times) < 3 or sum(times) < 0.5:
        start = time.perf_counter()
        call()
        times.append(time.perf_counter() - start)
    return min(times)


def main(task: str, path: str) -> None:
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    network = Network(path)
    if task == "infer":
        sizes = (64, 256) if network.kind == "crisp" else (256, 1024, 4096)
        jobs = {frames: network.job(frames, training=False) for frames in sizes}
        with torch.no_grad():
            print(min(least(job) / frames for frames, job in jobs.items()))
        return
    job = network.job(network.settings["fitting"]["batch"], training=True)
    optimizer = torch.optim.AdamW(network.weights.values())

    def step() -> None:
        optimizer.zero_grad()
        job().sigmoid().square().mean().backward()
        optimizer.step()

    print(least(step))


if __name__ == "__main__":
    main(*sys.argv[1:])
