"""HDF5. Nothing is read that lies in another file."""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from ..limits import MAX_VARIABLES, check_bytes, check_values, check_variables
from .variables import Variable, fields_of, refusing_damage

_SIGNATURE = b"\x89HDF\r\n\x1a\n"
SUFFIXES = (".h5", ".hdf5", ".hdf")
_ELSEWHERE = "stored in another file, which is not followed"


def is_hdf5(path: Path, start: bytes) -> bool:
    """Tell whether a file is HDF5, whose signature may follow a block of any text."""
    if start.startswith(_SIGNATURE) or not path.name.lower().endswith(SUFFIXES):
        return start.startswith(_SIGNATURE)
    import h5py  # slow to import

    return h5py.is_hdf5(path)


@contextmanager
def open_hdf5(path: Path) -> Iterator[list[Variable]]:
    """List the data sets, and each attribute as a variable below its owner."""
    with _opened(path) as file:
        with refusing_damage("this HDF5 file"):
            variables = list(islice(_walk(file, attributes=True), MAX_VARIABLES + 1))
        check_variables(len(variables))
        yield variables


def check_whole(path: Path) -> None:
    """Refuse a file that is too large to load whole, or that leads to others."""
    with _opened(path) as file, refusing_damage("this HDF5 file"):
        variables = list(_walk(file, attributes=False))
    if outside := [each.name for each in variables if each.note == _ELSEWHERE]:
        raise ValueError(f"{outside[0]} is {_ELSEWHERE}.")
    check_values(sum(each.size for each in variables))
    check_bytes(sum(each.size * np.dtype(each.dtype).itemsize for each in variables))


def _opened(path: Path) -> Any:
    import h5py

    with refusing_damage("this HDF5 file"):
        return h5py.File(path, "r", locking=False)


def _walk(file: Any, *, attributes: bool) -> Iterator[Variable]:
    import h5py

    links = [("/", h5py.HardLink())]
    file.visititems_links(lambda name, link: links.append((name, link)))
    for name, link in links:
        path = tuple(filter(None, name.split("/")))
        if isinstance(link, h5py.ExternalLink):
            yield Variable(path, note=_ELSEWHERE)
        elif isinstance(link, h5py.HardLink):  # a soft one may lead to another file
            item = file[name]
            if isinstance(item, h5py.Dataset):
                yield from fields_of(_data_set(path, item))
            if attributes:
                yield from _attributes(path, item)


def _data_set(path: tuple[str, ...], item: Any) -> Variable:
    import h5py

    if item.is_virtual or item.external:
        return Variable(path, note=_ELSEWHERE)
    if item.shape is None:
        return Variable(path, note="empty")
    is_text = h5py.check_string_dtype(item.dtype) and item.dtype.hasobject
    dtype = np.dtype("S1") if is_text else item.dtype
    return Variable(path, item.shape, dtype, item.__getitem__)


def _attributes(path: tuple[str, ...], item: Any) -> Iterator[Variable]:
    for name in item.attrs:
        try:
            value = np.asarray(item.attrs[name])
        except (OSError, TypeError):  # of a type that NumPy lacks
            continue
        if value.dtype == object and all(isinstance(v, str) for v in value.flat):
            value = np.array(value.tolist())
        yield Variable.of((*path, name), value)
