"""Times the Python package, and Sionna beside its stand-ins, for `cargo xtask bench`.

It prints a JSON object of microseconds per frame. Everything runs on one thread.
"""

import functools
import json
import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np
import torch
from sionna.phy.fec import linear, polar

import polarlab as pl
from polarlab import sionna as stand_ins

CODE = pl.Code(n=512, k=256, crc="24C")
CHANNEL = {"ebn0_db": 3}
ROUNDS = 5

# A batch of a size that Sionna's scripts use.
SIONNA_FRAMES = 1000


def least(call: Callable[[], object], frames: int, rounds: int = ROUNDS) -> float:
    """The least time of some calls, in microseconds per frame."""
    times = []
    for _ in range(rounds):
        start = time.perf_counter()
        call()
        times.append(time.perf_counter() - start)
    return min(times) * 1e6 / frames


def arrays(frames: int) -> dict[str, float]:
    llrs = pl.frames(CODE, CHANNEL, batch=frames)[0].llr
    decoders = {kind: pl.Decoder(CODE, kind) for kind in ["sc", "scl"]}
    return {
        kind: least(functools.partial(decoder.decode, llrs, threads=1), frames)
        for kind, decoder in decoders.items()
    }


def one_frame() -> float:
    code = pl.Code(n=32, k=16)
    decoder = pl.Decoder(code, "sc")
    llrs = pl.frames(code, CHANNEL, batch=2000)[0].llr
    return least(lambda: [decoder.decode(frame) for frame in llrs], len(llrs))


def engine() -> float:
    """A whole simulation around a function that does next to nothing."""
    code = pl.Code(n=128, k=64)
    decoder = pl.Decoder.from_function(code, lambda llrs: np.zeros((len(llrs), 64), np.float32))
    frames = 200_000
    stop = {"frame_errors": frames, "max_frames": frames}
    return least(lambda: pl.simulate(code, CHANNEL, decoder, stop=stop, threads=1), frames)


def sionna(name: str, **arguments: Any) -> dict[str, float]:
    logits = -torch.from_numpy(pl.frames(CODE, CHANNEL, batch=SIONNA_FRAMES)[0].llr)
    decoders = {"sionna": getattr(polar, name)(CODE.frozen, CODE.n, **arguments)}
    for rule in ["exact", "min-sum"]:
        decoders[rule] = getattr(stand_ins, name)(CODE.frozen, CODE.n, rule=rule, **arguments)
    rounds = {"sionna": 2, "exact": ROUNDS, "min-sum": ROUNDS}
    return {
        label: least(functools.partial(decoder, logits), SIONNA_FRAMES, rounds[label])
        for label, decoder in decoders.items()
    }


def osd() -> dict[str, float]:
    """Order 2 on RM(3,7). Sionna holds all patterns of a batch in memory, so its batch is small."""
    code = pl.Code(n=128, k=64, construction="rm")
    llrs = pl.frames(code, CHANNEL, batch=SIONNA_FRAMES)[0].llr
    ours = pl.Decoder(code, "osd", order=2)
    theirs = linear.OSDecoder(code.generator_matrix.astype(np.float32), t=2)
    logits = -torch.from_numpy(llrs[:100])
    return {
        "ours": least(functools.partial(ours.decode, llrs, threads=1), len(llrs)),
        "sionna": least(functools.partial(theirs, logits), len(logits)),
    }


if __name__ == "__main__":
    torch.set_num_threads(1)
    report = {
        "arrays": arrays(int(sys.argv[1])),
        "one frame": one_frame(),
        "engine": engine(),
        "OSD": osd(),
        "SC": sionna("PolarSCDecoder"),
        "CA-SCL 8": sionna("PolarSCLDecoder", list_size=8, crc_degree="CRC24C"),
    }
    print(json.dumps(report))
