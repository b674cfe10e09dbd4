"""Puts a job's arguments together as a config."""

import json
import os
from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

from . import _keys, _native
from ._channel import split_channel
from ._code import Code, as_code
from ._decoder import Decoder, FunctionDecoder
from ._keys import Keys, PathLike

Table: TypeAlias = Mapping[str, Any]
Source: TypeAlias = Code | Table | PathLike
Decoders: TypeAlias = Decoder | Table | Iterable[Decoder | Table]


def config_of(
    source: Source,
    channel: Table | None,
    decoders: Decoders | None,
    seed: int | None,
    bounds: Table | Iterable[Table] | None = None,
    **tables: Table | None,
) -> _native.Config:
    """The config of a code with its channel and decoders, of a file, or of a dict like a file."""
    listed = _listed(decoders)
    channel, own_channel = split_channel(channel)
    if own_channel is not None and not channel:
        # A whole config has its own points.
        channel = None
    given = {"channel": channel, **tables}
    keys = {name: _keys.table(table, name) for name, table in given.items() if table is not None}
    if bounds is not None:
        each = [bounds] if isinstance(bounds, Mapping | str) else bounds
        keys["bound"] = [_keys.table(bound, "a bound") for bound in each]  # type: ignore[assignment]
    own = [decoder for decoder in listed if not isinstance(decoder, FunctionDecoder)]

    if isinstance(source, str | os.PathLike) or (isinstance(source, Mapping) and "code" in source):
        if keys or own:
            raise TypeError(
                f"a whole config has its own {next(iter(keys), 'decoders')}; change it there. "
                "Only functions can be added to it"
            )
        config = _whole_config(source)
        first_index = len(config.decoder_names())
        _check_sizes(config, listed)
    else:
        code = as_code(source)
        _check_codes(code, listed)
        if own:
            keys["decoder"] = [_keys.with_files(_keys_of(decoder)) for decoder in own]  # type: ignore[assignment]
        config = _native.Config({"code": code._keys, **keys})
        first_index = 0

    for index, decoder in enumerate(listed, first_index):
        if isinstance(decoder, FunctionDecoder):
            function = decoder._function
            config.add_function(
                index, function.name, function.version_now(), function.batch, function
            )
    if own_channel is not None:
        config.set_channel(own_channel.name, own_channel)
    if seed is not None:
        config.set_seed(_keys.count(seed, "seed"))
    return config


def _whole_config(source: Table | PathLike) -> _native.Config:
    if isinstance(source, Mapping):
        return _native.Config(_keys.table(source, "config"))
    return _native.Config.load(source)


def _listed(decoders: Decoders | None) -> list[Decoder | Table]:
    if decoders is None:
        return []
    is_single = isinstance(decoders, Decoder | Mapping | str) or not isinstance(decoders, Iterable)
    listed: list[Any] = [decoders] if is_single else list(decoders)  # type: ignore[arg-type]
    for decoder in listed:
        if not isinstance(decoder, Decoder | Mapping):
            mend = (
                "Decoder.from_function(code, function)"
                if callable(decoder)
                else 'Decoder(code, "sc")'
            )
            raise TypeError(f"a decoder is of type {type(decoder).__name__}; use {mend}")
    return listed


def _keys_of(decoder: Decoder | Table) -> Keys:
    return decoder._keys if isinstance(decoder, Decoder) else _keys.table(decoder, "decoder")


def _check_codes(code: Code, decoders: list[Decoder | Table]) -> None:
    for decoder in decoders:
        if isinstance(decoder, Decoder) and not decoder.code._matches(code):
            raise ValueError(
                f"decoder `{decoder.name}` is for {decoder.code!r}, and not for {code!r}; "
                "make it for that code"
            )


def _check_sizes(config: _native.Config, decoders: list[Decoder | Table]) -> None:
    """Checks the functions that are added to a whole config against its code."""
    name, n, k, _, information = config.describe_code()
    crc = json.loads(config.resolved())["code"].get("crc")
    for decoder in decoders:
        if not isinstance(decoder, Decoder):
            continue
        code = decoder.code
        is_alike = (str(code), code.n, code.k, code._identity.get("crc")) == (name, n, k, crc)
        if not is_alike or (not code._varies and code._information != information):
            raise ValueError(
                f"decoder `{decoder.name}` is for {code!r}, which is not the config's code; "
                "make it for that code"
            )
