"""Simulations, with our decoders and with functions."""

import _thread
import pickle
import signal
import subprocess
import sys
import threading
from pathlib import Path
from typing import Any

import numpy as np
import pytest
import torch
from matplotlib.figure import Figure

import polarlab as pl

CODE = pl.Code(n=64, k=32, crc="11")
SC = pl.Decoder(CODE, "sc")
CHANNEL = dict(ebn0_db=[3, 5])
CONFIG = """
seed = 7
code = { n = 64, k = 32, crc = "11" }
channel.ebn0_db = [3, 5]
decoder = [{ kind = "sc" }, { kind = "scl", list = 4 }]
"""


def by_sc(llrs: Any) -> Any:
    return SC.decode(llrs)


def counts(results: pl.Results, name: str) -> list[tuple[int, int, int]]:
    rows = [row for row in results.rows if row["decoder"] == name]
    assert rows
    return [(row["frames"], row["frame_errors"], row["bit_errors"]) for row in rows]


def test_the_files_are_the_commands(tmp_path: Path) -> None:
    (tmp_path / "my.toml").write_text(CONFIG)
    command = [sys.executable, "-m", "polarlab", "simulate", "my.toml", "--out", "command"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    results = pl.simulate(CODE, CHANNEL, [SC, dict(kind="scl", list=4)], seed=7)
    results.save(tmp_path / "saved")
    for name in ["results.csv", "plot.svg"]:
        assert (tmp_path / "saved" / name).read_text() == (tmp_path / "command" / name).read_text()
    assert pl.simulate(tmp_path / "my.toml").rows == results.rows
    assert pl.Results.load(tmp_path / "command").rows == results.rows
    header = (tmp_path / "command/results.csv").read_text().splitlines()[0]
    assert list(results.rows[0]) == list(results.to_pandas().columns) == header.split(",")

    mine = pl.Decoder.from_function(CODE, by_sc)
    assert counts(pl.simulate(tmp_path / "my.toml", decoders=mine), "by_sc") == counts(
        results, "SC"
    )


@pytest.mark.parametrize("method", ["plain", "importance"])
@pytest.mark.parametrize("batch", [100, 5000])
def test_a_function_sees_the_same_frames_in_batches_of_any_size(method: str, batch: int) -> None:
    calls = []

    def mine(llrs: Any) -> Any:
        calls.append((len(llrs), threading.get_ident()))
        out = SC.decode(llrs)
        return out.payload.astype(float), out.passed

    code_decoders = [pl.Decoder.from_function(CODE, mine, batch=batch), SC]
    results = pl.simulate(CODE, CHANNEL, code_decoders, sampling=dict(method=method), threads=3)
    assert counts(results, "mine") == counts(results, "SC")
    assert results.rows[0]["decoder"] == "mine"
    assert max(size for size, _ in calls) == batch
    assert {thread for _, thread in calls} == {threading.get_ident()}


def test_a_function_may_ask_for_y_and_sigma() -> None:
    code = pl.Code(kind="nr-uci", n=100, k=20)
    sc = pl.Decoder(code, "sc")
    mine = pl.Decoder.from_function(
        code, lambda y, sigma: sc.decode(2 * y / sigma**2), "mine", input="y", with_sigma=True
    )
    results = pl.simulate(code, dict(ebn0_db=2), [sc, mine])
    assert counts(results, "mine") == counts(results, "SC")
    batch = pl.frames(code, dict(snr_db=9), batch=5)[0]
    assert np.array_equal(mine.decode(batch.llr, snr_db=9).payload, batch.payload)


def test_an_exception_comes_back_and_the_counts_are_kept(tmp_path: Path) -> None:
    error = KeyError("mine")
    calls = []

    def failing(llrs: Any) -> Any:
        calls.append(len(llrs))
        if len(calls) == 6:
            raise error
        return SC.decode(llrs)

    def run(function: Any) -> pl.Results:
        mine = pl.Decoder.from_function(CODE, function, "mine", batch=1024)
        stop = dict(frame_errors=3000)
        return pl.simulate(CODE, dict(ebn0_db=3), [mine, SC], stop=stop, out=tmp_path, resume=True)

    with pytest.raises(KeyError) as caught:
        run(failing)
    partial = pl.partial_results()
    assert caught.value is error
    assert partial is not None and partial.partial and counts(partial, "mine")[0][0] >= 3 * 1024
    resumed = run(by_sc)
    assert counts(resumed, "mine") == counts(resumed, "SC")
    assert pl.partial_results() is None


@pytest.mark.parametrize(
    ("function", "words"),
    [
        (lambda llrs: llrs < 0, "not the codewords"),
        (lambda llrs: llrs[:, :32], "a bit is 0 or 1"),
        (lambda llrs: None, "NoneType"),
    ],
)
def test_a_wrong_return_value_is_named(function: Any, words: str) -> None:
    with pytest.raises((ValueError, TypeError), match=words):
        pl.simulate(CODE, CHANNEL, pl.Decoder.from_function(CODE, function))


def test_a_decoder_of_another_code_is_refused() -> None:
    with pytest.raises(ValueError, match="make it for that code"):
        pl.simulate(pl.Code(n=64, k=32, crc="11", construction="rm"), CHANNEL, SC)


def test_a_checkpoint_refuses_a_network_that_has_changed(tmp_path: Path) -> None:
    network = torch.nn.Linear(64, 32)
    mine = pl.Decoder.from_function(CODE, lambda llrs: network(torch.from_numpy(llrs)) < 0, "net")
    for _ in range(2):
        pl.simulate(CODE, CHANNEL, mine, out=tmp_path, resume=True)
    torch.nn.init.zeros_(network.bias)
    with pytest.raises(ValueError, match="version was"):
        pl.simulate(CODE, CHANNEL, mine, out=tmp_path, resume=True)


def test_ctrl_c_ends_an_endless_run_that_shows_progress() -> None:
    # A shell starts a background job with Ctrl-C ignored, and this run would then never end.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    lines = []

    def progress(fraction: float | None, text: str) -> None:
        lines.append(text)
        if len(lines) == 3:
            # Another thread can only send it if the GIL is released.
            threading.Timer(0.02, _thread.interrupt_main).start()

    with pytest.raises(KeyboardInterrupt):
        pl.simulate(CODE, dict(ebn0_db=30), SC, stop=dict(max_frames=10**15), progress=progress)
    partial = pl.partial_results()
    assert lines[0].startswith("point 1 of 1")
    assert partial is not None and partial.rows[0]["frames"] > 0


def test_results_give_gaps_plots_and_text_that_stays_text() -> None:
    scl = pl.Decoder(CODE, "scl", name="<b>$x")
    results = pl.simulate(CODE, dict(ebn0_db=[2, 3, 4, 5, 6]), [SC, scl], stop=dict(fer_floor=0.01))
    gap = results.gap(SC, scl, fer=0.03)
    assert 1 < gap.value < 2.5 and gap.margin < 0.2
    assert pickle.loads(pickle.dumps(results)).rows == results.rows
    assert "<b>" not in results._repr_html_() and "<svg" in results._repr_html_()

    axes = Figure().add_subplot()
    assert results.plot(axes) is axes
    assert list(axes.lines[0].get_ydata()) == [
        r["fer"] for r in results.rows if r["decoder"] == "SC"
    ]


def test_a_trained_metric_serves_a_decoder(tmp_path: Path) -> None:
    model = pl.train(CODE, dict(ebn0_db=3), kind="nscf", order=1, samples=300, epochs=10)
    model.save(tmp_path / "model.safetensors")
    assert np.array_equal(model.code.generator_matrix, CODE.generator_matrix)
    decoders = [
        SC,
        pickle.loads(pickle.dumps(pl.Decoder(CODE, "nscf", model=model, name="object"))),
        pl.Decoder(CODE, "nscf", model=tmp_path / "model.safetensors", name="file"),
    ]
    results = pl.simulate(CODE, dict(ebn0_db=3), decoders)
    assert counts(results, "object") == counts(results, "file")
    assert results.rows[1]["fer_high"] < results.rows[0]["fer_low"]


def test_a_model_keeps_its_input() -> None:
    model = pl.Model("nscf", CODE, {"beta": [1.0]}, input="2y")
    assert pickle.loads(pickle.dumps(model)).input == "2y"


def test_a_trace_has_the_decoders_steps() -> None:
    decoder = pl.Decoder(CODE, "dscf")
    batch = pl.frames(CODE, dict(ebn0_db=3), batch=200)[0]
    out = decoder.decode(batch.llr)
    frame = np.flatnonzero(out.passed & (out.effort > 1))[0]
    trace = pl.trace(decoder, batch.llr[frame])
    assert len(trace.passes) == out.effort[frame] and trace.passes[-1].verdict == "passed"
    assert np.array_equal(trace.passes[0].stages[0], batch.llr[frame])
    assert np.array_equal(trace.payload, out.payload[frame])
    assert pl.trace(decoder, channel=dict(ebn0_db=3)).sent is not None


def test_a_dataset_holds_the_failed_frames(tmp_path: Path) -> None:
    pl.dataset(CODE, dict(ebn0_db=2), out=tmp_path, frames=20, failed_by=SC)
    llrs, payloads = (np.load(tmp_path / name) for name in ["llrs.npy", "payloads.npy"])
    assert (SC.decode(llrs).payload != payloads).any(axis=1).tolist() == [True] * 20
    assert "SC" in str(pl.bench(CODE, CHANNEL, SC, seconds=0.001))
