"""A function as the channel, and codes of any length."""

from pathlib import Path
from typing import Any

import numpy as np
import pytest

import polarlab as pl

CODE = pl.Code(n=64, k=32)
SC = dict(kind="sc")
STOP = dict(frame_errors=10**6, max_frames=4096)


def awgn(bits: Any, sigma: float, random: np.random.Generator) -> Any:
    return 2 * (1 - 2 * bits + sigma * random.standard_normal(bits.shape)) / sigma**2


def errors(channel: dict[str, Any], code: pl.Code = CODE, **options: Any) -> int:
    results = pl.simulate(code, dict(ebn0_db=2, **channel), SC, **{"stop": STOP, **options})
    return int(results.rows[0]["frame_errors"])


def test_a_function_agrees_with_our_awgn_and_repeats_exactly(tmp_path: Path) -> None:
    own = dict(function=awgn)
    count = errors(own, threads=1)
    assert abs(count - errors({})) < 4 * np.sqrt(2 * count)
    assert errors(own, threads=3) == count

    errors(own, out=tmp_path, stop={**STOP, "max_frames": 1500})
    assert errors(own, out=tmp_path, resume=True) == count
    with pytest.raises(ValueError, match=r"channel\.name"):
        errors(dict(function=awgn, name="other"), out=tmp_path, resume=True)


@pytest.mark.parametrize("construction", ["5g", dict(kind="monte-carlo", frames=2000)])
def test_its_exception_reaches_the_caller(construction: Any) -> None:
    def broken(*_: Any) -> Any:
        raise KeyError("mine")

    with pytest.raises(KeyError, match="mine"):
        errors(dict(function=broken), pl.Code(n=64, k=32, construction=construction))


@pytest.mark.parametrize(
    ("function", "words"),
    [
        (lambda bits, *_: bits[0], "one for each bit"),
        (lambda bits, *_: bits > 0, "has no sign"),
        (lambda bits, *_: bits * np.nan, "NaN"),
        (3, "use a function"),
    ],
)
def test_a_wrong_function_is_refused(function: Any, words: str) -> None:
    with pytest.raises((TypeError, ValueError), match=words):
        errors(dict(function=function))


@pytest.mark.parametrize("kind", ["puncture", "shorten", "repeat"])
def test_a_code_of_any_length_encodes_decodes_and_traces(kind: str) -> None:
    code = pl.Code(n=90, k=40, rate_matching=kind, construction="ga").at(ebn0_db=3)
    batch = next(pl.frames(code, dict(ebn0_db=20, modulation="64qam"), batch=20))
    assert np.array_equal(code.encode(batch.payload), batch.codeword)

    sc = pl.Decoder(code, "sc")
    assert np.array_equal(sc.decode(batch.llr).payload, batch.payload)
    assert np.array_equal(pl.trace(sc, batch.llr[0]).payload, batch.payload[0])

    mine = pl.Decoder.from_function(code, sc.decode, name="mine")
    rows = pl.simulate(code, dict(ebn0_db=2), [sc, mine], stop=dict(max_frames=500)).rows
    assert rows[0]["frame_errors"] == rows[1]["frame_errors"] > 0
