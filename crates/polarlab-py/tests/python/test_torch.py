"""The PyTorch modules, beside polarlab's own networks."""

from pathlib import Path
from typing import Any

import numpy as np
import pytest
import torch
from torch import nn

import polarlab as pl
from polarlab.torch import Crisp, SecondPass, from_authors

POLAR = pl.Code(n=32, k=16)
PAC_WITH_CRC = pl.Code(kind="pac", n=32, k=10, crc="6", taps=[1, 1, 0, 1])
MODELS = Path(__file__).parents[3] / "neural-decoders" / "models"
CHEAP = dict(information_steps=True, lead=2, cancelled=True, pairs=True, folds=True, checks=True)


def batch_of(code: pl.Code, frames: int = 400) -> pl.Batch:
    return pl.frames(code, dict(snr_db=2), batch=frames)[0]


def share_alike(ours: Any, theirs: Any) -> float:
    return float((np.asarray(ours) == np.asarray(theirs)).all(1).mean())


def scrambled(network: nn.Module) -> nn.Module:
    """Weights so large that the decisions depend on every part of the input."""
    generator = torch.Generator().manual_seed(1)
    for parameter in network.parameters():
        size = 0.05 if parameter.ndim == 1 else 2 / parameter.shape[1] ** 0.5
        parameter.data = size * torch.randn(parameter.shape, generator=generator)
    return network


@pytest.mark.parametrize("code", [POLAR, PAC_WITH_CRC], ids=str)
@pytest.mark.parametrize(
    ("architecture", "keys"),
    [(name, dict(layers=2, **keys)) for name in ("gru", "lstm", "gpt") for keys in ({}, CHEAP)]
    + [("tree", {})],
)
def test_both_sides_decide_alike(
    code: pl.Code, architecture: str, keys: dict[str, Any], tmp_path: Path
) -> None:
    network = Crisp(code, architecture, width=32, **keys)
    scrambled(network)
    network.save(tmp_path / "model.safetensors")
    llr = batch_of(code).llr
    ours = pl.Decoder(code, kind="crisp", model=tmp_path / "model.safetensors").decode(llr).payload
    assert len(np.unique(ours, axis=0)) > 10
    assert share_alike(ours, network(llr)) > 0.99
    assert torch.equal(Crisp.load(tmp_path / "model.safetensors")(llr), network(llr))

    # Told its own decisions, it makes them again from all steps at once.
    assert share_alike(network.llrs(llr, ours)[:, : code.k] < 0, ours) > 0.99


def test_the_shipped_tree_and_its_second_pass_decide_alike() -> None:
    decoder = pl.Decoder(POLAR, kind="crisp", architecture="tree")
    llr = batch_of(POLAR, 2000).llr
    ours = decoder.decode(llr).payload
    network = Crisp.load(MODELS / "crisp-tree-32-16.safetensors")
    assert share_alike(ours, network(llr)) < 0.98
    network.second_pass = SecondPass.load(MODELS / "second-pass-32-16.safetensors")
    assert share_alike(ours, network(llr)) > 0.998


def test_training_in_pytorch_teaches_polarlabs_decoder() -> None:
    code = pl.Code(n=8, k=2, crc=dict(polynomial=3, bits=2))
    torch.manual_seed(1)
    network = Crisp(code, "gru", layers=1, width=32, information_steps=True, cancelled=True)
    optimizer = torch.optim.Adam(network.parameters(), 0.02)
    batches = pl.frames(code, dict(snr_db=5), batch=256)
    for step in range(200):
        optimizer.zero_grad()
        network.loss(batches[step].llr, batches[step].payload).backward()
        optimizer.step()
    decoded = pl.Decoder(code, kind="crisp", model=network.to_model()).decode(batches[200].llr)
    assert share_alike(decoded.payload, batches[200].payload) > 0.95
    assert np.mean(decoded.passed) > 0.9


def test_the_authors_layout_is_imported() -> None:
    theirs = nn.ModuleDict(dict(rnn=nn.GRU(34, 48, 2), linear=nn.Linear(48, 1)))
    scrambled(theirs)
    batch = batch_of(POLAR)
    y = torch.tensor(batch.y)
    bits = torch.zeros(len(y), 33, dtype=torch.long)
    state = None
    for position in range(32):
        previous = torch.tensor([[0.0, 1.0], [1.0, 0.0]])[bits[:, position]]
        hidden, state = theirs["rnn"](torch.cat([y, previous], 1)[None], state)
        if position in POLAR.information:
            bits[:, position + 1] = theirs["linear"](hidden)[0, :, 0] < 0
    expected = bits[:, POLAR.information + 1]

    network = from_authors(theirs.state_dict(), POLAR)
    decoder = pl.Decoder(POLAR, kind="crisp", model=network.to_model())
    assert share_alike(network(y), expected) > 0.99
    assert share_alike(decoder.decode(batch.llr, snr_db=2).payload, expected) > 0.99

    with pytest.raises(ValueError, match=r"\(144, 34\), and must have \(144, 66\)"):
        from_authors(theirs.state_dict(), pl.Code(n=64, k=32))
    with pytest.raises(ValueError, match="has no place"):
        from_authors({**theirs.state_dict(), "y_linears.0.weight": y}, POLAR)


def test_bad_input_is_refused() -> None:
    network = Crisp(POLAR, "tree")
    batch = batch_of(POLAR, 4)
    for call, words in [
        (lambda: Crisp(POLAR, "cnn"), "no sequential network"),
        (lambda: Crisp(POLAR, width=20), "multiple of 16"),
        (lambda: Crisp(pl.Code(n=32, k=16, systematic=True)), "plain polar or PAC"),
        (lambda: Crisp.load(MODELS / "nnd-16-8.safetensors"), "of the kind 'nnd'"),
        (lambda: network(batch.llr[:, :16]), r"give \[frames, 32\]"),
        (lambda: network(batch.llr * np.nan), "NaN"),
        (lambda: network.loss(batch.llr, 1 - 2.0 * batch.payload), "give bits"),
    ]:
        with pytest.raises(ValueError, match=words):
            call()
