"""MATLAB's files of versions 4 to 7.3."""

import math
import struct
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from ..limits import MAX_VARIABLES, check_bytes, check_values, check_variables
from ..text import is_binary
from .hdf5 import check_whole
from .toolboxes import from_eeglab, from_fieldtrip, is_eeglab, is_fieldtrip
from .variables import MIN_SAMPLES, Variable, as_text, refusing_damage

_HEADER_BYTES = 128
_COMPRESSED = 15  # the type of an element that zlib has packed
_TAG_BYTES = 8
_PROBED_BYTES = 1024  # of a packed element; they hold its tag
_CELL_BYTES = 128  # in memory, for each place of a cell, however empty it is
_OBJECT = "an object, such as a table or a string: save it as a matrix or as char"


def is_matlab(path: Path, start: bytes) -> bool:
    """Tell whether a file is MATLAB's. Version 4 has no mark, and text is a table."""
    is_marked = start.startswith(b"MATLAB ") and start[126:128] in (b"IM", b"MI")
    return is_marked or (path.suffix.lower() == ".mat" and is_binary(start))


def check_matlab(path: Path) -> None:
    """Refuse, without unpacking it, a file that is too large or leads to others."""
    with path.open("rb") as file:
        header = file.read(_HEADER_BYTES)
        order = {b"IM": "<", b"MI": ">"}.get(header[126:])
        if order is None:
            check_bytes(path.stat().st_size)
        elif struct.unpack(f"{order}H", header[124:126])[0] == 0x200:
            check_whole(path)
        else:
            total = 0
            while len(tag := file.read(_TAG_BYTES)) == _TAG_BYTES:
                kind, size = struct.unpack(f"{order}II", tag)
                end = file.tell() + size
                if kind == _COMPRESSED:
                    with refusing_damage("this MATLAB file"):
                        packed = file.read(min(size, _PROBED_BYTES))
                        tag = zlib.decompressobj().decompress(packed, _TAG_BYTES)
                        size = struct.unpack(f"{order}II", tag)[1]
                check_bytes(total := total + size)
                file.seek(end)
                if not size:  # padding, or no MATLAB file
                    break


@contextmanager
def open_matlab(path: Path) -> Iterator[list[Variable]]:
    """Load the file, and list what its structs and cells hold."""
    from pymatreader import read_mat, whosmat  # slow to import

    check_matlab(path)
    with refusing_damage("this MATLAB file"):
        listed = whosmat(path)
    # Whole numbers are stored in as few bytes as they need.
    check_values(sum(math.prod(shape) for _, shape, kind in listed if kind != "sparse"))
    held = (shape for _, shape, kind in listed if kind in ("cell", "struct"))
    check_bytes(_CELL_BYTES * sum(map(math.prod, held)))
    with refusing_damage("this MATLAB file"):
        tree = {k: v for k, v in read_mat(path).items() if k[:2] not in ("__", "#s")}
        variables = list(islice(_struct((), tree), MAX_VARIABLES + 1))
    del tree  # only the variables hold on to the arrays
    check_variables(len(variables))
    yield variables


def _flatten(path: tuple[str, ...], value: Any) -> Iterator[Variable]:
    if isinstance(value, dict):
        yield from _struct(path, value)
    elif isinstance(value, list):
        yield from _cell(path, value)
    elif value is None or np.asarray(value).dtype.kind in "OV":
        yield Variable(path, note=_OBJECT)
    elif np.size(value):
        yield Variable.of(path, value)


def _struct(path: tuple[str, ...], fields: dict[str, Any]) -> Iterator[Variable]:
    if is_fieldtrip(fields):
        signal, fields = from_fieldtrip(path, fields)
        yield signal
    elif path and _is_array_of_recordings(fields):
        for place, values in enumerate(zip(*fields.values(), strict=True)):
            yield from _struct(
                (*path, f"[{place}]"), dict(zip(fields, values, strict=True))
            )
        return
    elif is_eeglab(fields):
        signal, fields = from_eeglab(path, fields)
        yield signal
    for name in sorted(fields):
        yield from _flatten((*path, name), fields[name])


def _is_array_of_recordings(fields: dict[str, Any]) -> bool:
    """Tell a struct array, which comes as a list for each field, if it has signals."""
    lengths = {len(each) if isinstance(each, list) else 0 for each in fields.values()}
    return len(lengths) == 1 and lengths != {0} and _has_signal(fields)


def _has_signal(value: Any) -> bool:
    if isinstance(value, dict | list):
        items = value.values() if isinstance(value, dict) else value
        return any(map(_has_signal, items))
    return isinstance(value, np.ndarray) and value.size >= MIN_SAMPLES


def _is_single(value: Any) -> bool:
    if isinstance(value, np.ndarray):
        return value.size <= 1
    return value is None or isinstance(value, str | int | float | np.generic)


def _cell(path: tuple[str, ...], items: list[Any]) -> Iterator[Variable]:
    first: Any = items[0] if items else None
    if all(map(_is_single, items)):
        singles = [
            (item.item() if item.size else None)
            if isinstance(item, np.ndarray)
            else item
            for item in items
        ]
        if any(isinstance(item, str) for item in singles):
            yield Variable.of(path, [as_text(item) for item in singles])
        elif singles and not any(isinstance(item, complex) for item in singles):
            yield Variable.of(path, np.array(singles, dtype=float))
    elif all(isinstance(item, dict) for item in items) and not _has_signal(items):
        names = dict.fromkeys(name for item in items for name in item)
        yield from _struct(path, {n: [item.get(n) for item in items] for n in names})
    elif all(
        isinstance(row, list) and len(row) == len(first) and all(map(_is_single, row))
        for row in items
    ):  # a table, whose records lie along its longer side
        is_tall = len(items) >= len(first)
        for place, field in enumerate(zip(*items, strict=True) if is_tall else items):
            part = f"[:,{place}]" if is_tall else f"[{place},:]"
            yield from _cell((*path, part), list(field))
    elif len(items) > 1 and all(
        isinstance(item, np.ndarray) and item.shape == first.shape for item in items
    ):
        axes = ("trial", *[None] * first.ndim) if first.ndim > 1 else ()
        yield Variable(
            path,
            (len(items), *first.shape),
            first.dtype,
            lambda i: np.array(items)[i],
            axes,
        )
    elif len(items) == 1:
        yield from _flatten(path, first)
    else:
        for place, item in enumerate(items):
            yield from _flatten((*path, f"[{place}]"), item)
