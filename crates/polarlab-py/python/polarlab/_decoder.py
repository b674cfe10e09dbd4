"""One of polarlab's decoders, or a user's function."""

import json
from collections.abc import Callable
from typing import Any, Literal

import numpy as np

from . import _keys, _native
from ._arrays import Floats, as_llrs
from ._code import Code, as_code
from ._decoded import Decoded
from ._function import Function
from ._keys import Keys
from ._listener import notify
from ._model import Model


class Decoder:
    """A decoder, from the keys of a config's `[[decoder]]`: `Decoder(code, kind="scl", list=8)`.

    `model` may be a file or a `Model`. Several threads may decode with one decoder at a time.
    """

    _code: Code
    _name: str

    def __init__(self, code: Code, kind: str | None = None, **keys: Any) -> None:
        self._setup(as_code(code), _keys.table({"kind": kind, **keys}, "decoder"))
        for message in self._warnings:
            if message not in self._code._warnings:
                notify(True, message)

    def _setup(self, code: Code, keys: Keys) -> None:
        self._code = code
        self._keys = keys
        self._config = _native.Config({**code._tables(), "decoder": [_keys.with_files(keys)]})
        self._warnings = self._config.warnings()
        self._name = self._config.decoder_names()[0]
        self._native = _native.Decoder(self._config)

    @staticmethod
    def from_function(
        code: Code,
        function: Callable[..., Any],
        name: str | None = None,
        *,
        batch: int = 4096,
        input: Literal["llr", "y"] = "llr",
        with_sigma: bool = False,
        version: object = None,
    ) -> "Decoder":
        """A decoder of your own, which maps LLRs `[frames, n]` to payloads `[frames, k]`.

        The function gets a `float32` array and returns zeros and ones of any type. A
        `torch.nn.Module` gets a tensor on its own device instead, without gradients. It may also
        return `(payloads, passed)`, if it checks a CRC. It is only ever called from the thread
        that called `simulate`.

        Args:
            code: The code that it decodes.
            function: The function.
            name: The name of its rows and its curve. The default is the function's.
            batch: The most frames in a call. No count depends on it.
            input: With "y" it gets the channel's output in place of LLRs.
            with_sigma: Whether it gets the noise's standard deviation as a second argument.
            version: Whatever changes its decisions. A checkpoint of another version is refused. The
                default is a digest of the PyTorch modules that the function names, if any.
        """
        code = as_code(code)
        if not callable(function):
            raise TypeError(f"a {type(function).__name__} cannot be called; give a function")
        if input not in ("llr", "y"):
            raise ValueError(f'input = {input!r} is unknown; use "llr" or "y"')
        if name is None:
            name = getattr(function, "__name__", type(function).__name__)
        if not isinstance(name, str):
            raise TypeError(f"name = {name!r} is no string; use one")
        checked = Function(
            function,
            name,
            code.n,
            code.k,
            _keys.count(batch, "batch", 1),
            takes_y=input == "y",
            takes_sigma=bool(with_sigma),
            version=None if version is None else str(version),
        )
        return FunctionDecoder(code, checked)

    @property
    def code(self) -> Code:
        """The code that it decodes."""
        return self._code

    @property
    def name(self) -> str:
        """The name of its rows and its curve."""
        return self._name

    @property
    def settings(self) -> Keys:
        """Its keys, with every default filled in."""
        settings: Keys = json.loads(self._config.resolved())["decoder"][0]
        return settings

    @property
    def model(self) -> Model:
        """The model of a learned decoder, which may be a shipped one."""
        return Model._of(_native.Model.of_decoder(self._config))

    def decode(self, llrs: Any, *, threads: int | None = None, **options: Any) -> Decoded:
        """Decodes LLRs of shape `[..., n]`, which are positive for a 0.

        A large array uses every core, unless `threads` says otherwise. The `options` are those of
        `polarlab decode`, and say what the values mean: `opposite_sign`, `bit_reversed`, `scale`,
        `midpoint`, `holds_y`, `holds_probability`, and `snr_db` for a decoder that must know it.
        """
        array = as_llrs(llrs, self._code._n)
        return self._decode(array, _keys.optional_count(threads, "threads", 1), options)

    def _decode(self, llrs: Floats, threads: int | None, options: Keys) -> Decoded:
        self._code._fixed()
        shape = llrs.shape[:-1]
        payloads, verdicts, efforts, rntis, probabilities, notices = self._native.decode(
            llrs.ravel(), threads, options
        )
        for is_warning, message in notices:
            if message not in self._warnings:
                notify(is_warning, message)
        payloads = payloads.reshape(*shape, self._code._k)
        return Decoded(
            payloads, verdicts.reshape(shape), efforts.reshape(shape), rntis, probabilities
        )

    def __getstate__(self) -> Keys:
        return {"code": self._code, "keys": self._keys}

    def __setstate__(self, state: Keys) -> None:
        self._setup(state["code"], state["keys"])

    def __repr__(self) -> str:
        return f"Decoder({self._code!r}, {_keys.show(self._keys)})"


class FunctionDecoder(Decoder):
    """What `Decoder.from_function` returns."""

    def __init__(self, code: Code, function: Function) -> None:
        self._code = code
        self._name = function.name
        self._function = function

    @property
    def settings(self) -> Keys:
        return {"kind": "custom", "name": self._name}

    @property
    def model(self) -> Model:
        raise ValueError(f"{self._name} is a function, and has no model")

    def _decode(self, llrs: Floats, threads: int | None, options: Keys) -> Decoded:
        function = self._function
        snr_db = options.pop("snr_db", None)
        if options:
            raise TypeError(f"a function takes plain LLRs; leave out {', '.join(options)}")
        if snr_db is None and (function.takes_y or function.takes_sigma):
            raise ValueError(f"decoder `{self._name}` must know the noise level; give `snr_db`")
        sigma = None if snr_db is None else 10 ** (-float(snr_db) / 20)
        y_per_llr = None if sigma is None else sigma**2 / 2

        frames = llrs.reshape(-1, function.n)
        payloads = np.empty((len(frames), function.k), np.uint8)
        verdicts = np.empty(len(frames), np.uint8)
        efforts = np.empty(len(frames), np.uint32)
        for first in range(0, len(frames), function.batch):
            part = slice(first, first + function.batch)
            bits, verdicts[part], efforts[part] = function(frames[part].copy(), sigma, y_per_llr)
            payloads[part] = bits.reshape(-1, function.k)
        shape = llrs.shape[:-1]
        payloads = payloads.reshape(*shape, function.k)
        return Decoded(payloads, verdicts.reshape(shape), efforts.reshape(shape))

    def __getstate__(self) -> Keys:
        return self.__dict__

    def __setstate__(self, state: Keys) -> None:
        self.__dict__.update(state)

    def __repr__(self) -> str:
        return f"Decoder.from_function({self._code!r}, name={self._name!r})"
