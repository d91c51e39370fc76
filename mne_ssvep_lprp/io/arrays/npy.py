"""NumPy's .npy and .npz. Pickled objects are never loaded: that would run code."""

import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

import numpy as np

from ..limits import check_bytes, check_variables
from .variables import Index, Variable, fields_of, refusing_damage

UNNAMED = "X"  # the one array of a .npy file
_PICKLED = "pickled objects, which are not read: save plain arrays with numpy.savez"


def is_numpy(path: Path, start: bytes) -> bool:
    """Tell whether a file is an array, or an archive whose first member is one."""
    return (
        re.match(rb"\x93NUMPY|PK\x03\x04.{26}[^\0]+?\.npy", start, re.DOTALL)
        is not None
    )


@contextmanager
def open_numpy(path: Path) -> Iterator[list[Variable]]:
    """List the arrays by their headers."""
    with path.open("rb") as file:
        if file.read(2) != b"PK":
            file.seek(0)
            with refusing_damage("the array"):
                variable = _described(UNNAMED, file)
                if variable.dtype is not None:
                    variable = Variable.of((UNNAMED,), np.load(path, mmap_mode="r"))
            yield list(fields_of(variable))
            return
        with refusing_damage("the archive"):
            archive = zipfile.ZipFile(file)
        members = [name for name in archive.namelist() if name.endswith(".npy")]
        check_variables(len(members))
        yield [field for name in members for field in fields_of(_member(archive, name))]


def _described(name: str, file: IO[bytes]) -> Variable:
    if np.lib.format.read_magic(file) == (1, 0):
        shape, _, dtype = np.lib.format.read_array_header_1_0(file)
    else:
        shape, _, dtype = np.lib.format.read_array_header_2_0(file)
    if dtype.hasobject:
        return Variable((name,), note=_PICKLED)
    return Variable((name,), shape, dtype)


def _member(archive: zipfile.ZipFile, name: str) -> Variable:
    with refusing_damage(name), archive.open(name) as file:
        variable = _described(name.removesuffix(".npy"), file)

    def fetch(index: Index) -> np.ndarray:
        # All of it is unpacked, however little is wanted.
        check_bytes(variable.size * np.dtype(variable.dtype).itemsize)
        with archive.open(name) as file:
            return np.lib.format.read_array(file, allow_pickle=False)[index]

    variable.fetch = fetch
    return variable
