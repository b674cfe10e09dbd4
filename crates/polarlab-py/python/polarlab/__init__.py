"""Fast polar-code decoders, and a Monte Carlo engine that takes your own.

The keyword arguments are the keys of polarlab's configs. An LLR is positive for a 0.

>>> import polarlab as pl
>>> code = pl.Code(n=128, k=64, crc="11")
>>> scl = pl.Decoder(code, kind="scl", list=8)
>>> results = pl.simulate(code, dict(ebn0_db=[2, 3]), [scl])
>>> [row["ebn0_db"] for row in results.rows]
[2.0, 3.0]

`polarlab.sionna` has stand-ins for Sionna's decoders, and `polarlab.torch` our networks as PyTorch
modules. Both need PyTorch, and are imported only on demand.
"""

from ._code import Code
from ._decoded import Decoded
from ._decoder import Decoder
from ._frames import Batch, Frames, frames
from ._jobs import WeightCount, bench, dataset, simulate, weights
from ._listener import PolarlabWarning, partial_results
from ._model import Model
from ._native import VERSION
from ._results import Estimate, Results
from ._trace import Pass, Trace, trace
from ._training import train

__version__ = VERSION

__all__ = [
    "Batch",
    "Code",
    "Decoded",
    "Decoder",
    "Estimate",
    "Frames",
    "Model",
    "Pass",
    "PolarlabWarning",
    "Results",
    "Trace",
    "WeightCount",
    "bench",
    "dataset",
    "frames",
    "partial_results",
    "simulate",
    "trace",
    "train",
    "weights",
]
