"""A list's probability of being right, in Python and in the command's verdicts."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import polarlab as pl

CODE = pl.Code(kind="pac", n=32, k=16)


def test_a_decoder_without_soft_output_names_the_mend() -> None:
    with pytest.raises(AttributeError, match="soft_output=True"):
        _ = pl.Decoder(CODE, kind="sc").decode(np.ones(32)).probability_right


def test_the_verdicts_hold_the_same_probabilities(tmp_path: Path) -> None:
    llr = pl.frames(CODE, dict(ebn0_db=2), batch=60)[0].llr
    out = pl.Decoder(CODE, kind="scl", soft_output=True).decode(llr.reshape(3, 20, 32))
    assert out.probability_right.shape == (3, 20)
    assert 0 < out.probability_right.min() < 0.9 < out.probability_right.max() <= 1

    np.save(tmp_path / "llr.npy", llr)
    config = "code = {kind='pac', n=32, k=16}\ndecoder = {kind='scl', soft_output=true}"
    (tmp_path / "pac.toml").write_text(config)
    for name in ("verdicts.csv", "verdicts.npy"):
        arguments = f"decode pac.toml --input llr.npy --output bits.npy --verdicts {name}"
        subprocess.run(
            [sys.executable, "-m", "polarlab", *arguments.split()], cwd=tmp_path, check=True
        )
    table = np.genfromtxt(tmp_path / "verdicts.csv", delimiter=",", names=True)
    for column in (table["probability_right"], np.load(tmp_path / "verdicts.npy")[:, 2]):
        np.testing.assert_allclose(column, out.probability_right.ravel(), atol=1e-6)
