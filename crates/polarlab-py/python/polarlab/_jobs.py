"""The jobs that run decoders on simulated frames."""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

from . import _keys
from ._experiment import Decoders, Source, Table, config_of
from ._keys import PathLike
from ._listener import Progress, forget_partial_results, listening
from ._results import Results


def simulate(
    code: Source,
    channel: Table | None = None,
    decoders: Decoders | None = None,
    *,
    bounds: Table | Iterable[Table] | None = None,
    stop: Table | None = None,
    sampling: Table | None = None,
    seed: int | None = None,
    out: PathLike | None = None,
    resume: bool = False,
    threads: int | None = None,
    progress: Progress = True,
) -> Results:
    """Measures error rates. All decoders see the same frames, and the counts are the command's.

    If an exception or Ctrl-C ends the run, `partial_results()` has the counts so far, and so has
    the checkpoint in `out`.

    Args:
        code: A `Code`. Or a whole config, as a path or a dict, to which functions may be added.
        channel: The keys of `[channel]`, such as `dict(ebn0_db=[2, 2.5])`. With the key
            `function`, your `function(bits, sigma, random)` gives the LLRs in place of AWGN.
        decoders: Each is a `Decoder`, or a dict with the keys of `[[decoder]]`.
        bounds: Each is a dict with the keys of `[[bound]]`, such as `dict(kind="rcu")`.
        stop: The keys of `[stop]`, such as `dict(frame_errors=100)`.
        sampling: The keys of `[sampling]`, such as `dict(method="importance")`.
        seed: The seed. The default is the config's, or 1.
        out: A folder for checkpoints, and for `results.csv`, `results.json` and `plot.svg`.
        resume: Whether to go on from the checkpoint in `out`.
        threads: The number of threads, which changes no count. The default is one per core.
        progress: Whether a long run shows a line of progress. A function gets the fraction that is
            done and a line of text instead, some ten times a second.
    """
    forget_partial_results()
    config = config_of(code, channel, decoders, seed, bounds, stop=stop, sampling=sampling)
    threads = _keys.optional_count(threads, "threads", 1)
    with listening("simulating", progress) as listener:
        return Results(config.simulate(out, resume, threads, listener))


class WeightCount(NamedTuple):
    """The codewords of one weight. If it is not `exact`, the number is a lower bound."""

    weight: int
    codewords: int
    exact: bool


def weights(code: Source, *, terms: int = 2, max_steps: int | None = None) -> list[WeightCount]:
    """Counts the codewords of the `terms` least weights, as `polarlab weights` does."""
    config = config_of(code, None, None, None)
    terms = _keys.count(terms, "terms", 1)
    max_steps = _keys.optional_count(max_steps, "max_steps", 1)
    with listening("counting", False) as listener:
        return [WeightCount(*term) for term in config.weights(terms, max_steps, listener)]


def dataset(
    code: Source,
    channel: Table | None = None,
    *,
    out: PathLike,
    frames: int = 10_000,
    failed_by: Decoders | None = None,
    stop: Table | None = None,
    seed: int | None = None,
    progress: Progress = True,
) -> list[Path]:
    """Saves a simulation's frames at its first point as `.npy` files, and returns their paths.

    With a decoder as `failed_by`, it saves only the frames that this one gets wrong.
    """
    config = config_of(code, channel, failed_by, seed, stop=stop)
    frames = _keys.count(frames, "frames", 1)
    with listening("drawing", progress) as listener:
        return config.dataset(out, frames, failed_by is not None, listener)


def bench(
    code: Source,
    channel: Table | None = None,
    decoders: Decoders | None = None,
    *,
    seconds: float = 0.5,
    threads: int = 1,
    progress: Progress = True,
) -> dict[str, Any]:
    """Times each decoder at each point, and returns what `polarlab bench --json` prints."""
    config = config_of(code, channel, decoders, None)
    threads = _keys.count(threads, "threads", 1)
    with listening("timing", progress) as listener:
        report: dict[str, Any] = json.loads(config.bench(seconds, threads, listener))
    return report
