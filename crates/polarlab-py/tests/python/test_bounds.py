"""Bounds, weights, and the decoders of short codes."""

import pytest
from matplotlib.figure import Figure

import polarlab as pl

CODE = pl.Code(n=32, k=16, construction="rm")


def test_weights() -> None:
    assert pl.weights(CODE) == [(8, 620, True), (12, 13888, True)]
    with pytest.raises(ValueError, match="terms"):
        pl.weights(CODE, terms=10**6)


def test_bounds_are_listed_and_drawn() -> None:
    decoders = [pl.Decoder(CODE, "osd"), pl.Decoder(CODE, "ae", member=dict(kind="scl", list=2))]
    bounds = [dict(kind="meta-converse"), dict(kind="ml", decoder="OSD-2")]
    results = pl.simulate(CODE, dict(ebn0_db=[1, 2]), decoders, bounds=bounds)
    converse, _, ml, _ = results.bounds
    assert converse["ebn0_db"] == 1
    assert converse["fer"] < ml["fer_low"] < results.rows[0]["fer_high"]

    labels = results.plot(Figure().subplots()).get_legend_handles_labels()[1]
    assert labels == ["OSD-2", "AE-8-SCL-2", "Meta-converse", "ML bound from OSD-2"]
