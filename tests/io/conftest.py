"""Writers of the formats that the tests of several readers need."""

import struct
from xml.sax.saxutils import escape

import hdf5storage
import numpy as np
import pytest
import scipy.io


@pytest.fixture(params=["7", "7.3"])
def save_mat(request, tmp_path):
    """Save variables as MATLAB does, in either of its two containers."""

    def save(**variables):
        (path := tmp_path / "a.mat").unlink(missing_ok=True)
        if request.param == "7":
            scipy.io.savemat(path, variables, do_compression=True)
        else:
            hdf5storage.savemat(str(path), variables, store_python_metadata=False)
        return path

    return save


def _count(number):
    return struct.pack("<BI", 4, number)


def _chunk(tag, content):
    return _count(len(content) + 2) + struct.pack("<H", tag) + content


def _stream(number, name, kind, sfreq, stamps, values, labels=(), unit="", offset=0.0):
    """Yield the chunks of a stream whose own clock is ``offset`` seconds behind."""
    is_text = isinstance(values, list)
    channels = "".join(
        f"<channel><label>{escape(label)}</label><unit>{unit}</unit></channel>"
        for label in labels
    )
    header = (
        f"<info><name>{name}</name><type>{kind}</type>"
        f"<channel_count>{1 if is_text else values.shape[1]}</channel_count>"
        f"<nominal_srate>{sfreq}</nominal_srate>"
        f"<channel_format>{'string' if is_text else 'float32'}</channel_format>"
        f"<desc><channels>{channels}</channels></desc></info>"
    )
    key = struct.pack("<I", number)
    yield _chunk(2, key + header.encode())
    rows = [
        struct.pack("<Bd", 8, stamp - offset)
        + (
            _count(len(row.encode())) + row.encode()
            if is_text
            else row.astype("<f4").tobytes()
        )
        for stamp, row in zip(stamps, values, strict=True)
    ]
    for start in range(0, len(rows), 100):
        part = rows[start : start + 100]
        yield _chunk(3, key + _count(len(part)) + b"".join(part))
    for time in np.linspace(stamps[0], stamps[-1] + 1, 3) if len(stamps) else ():
        yield _chunk(4, key + struct.pack("<dd", time - offset, offset))


@pytest.fixture
def save_xdf(tmp_path):
    """Save streams as XDF 1.0, for which pyxdf has no writer."""

    def save(*streams):
        chunks = [b"XDF:", _chunk(1, b"<info><version>1.0</version></info>")]
        for number, stream in enumerate(streams, 1):
            chunks += _stream(number, *stream)
        (path := tmp_path / "a.xdf").write_bytes(b"".join(chunks))
        return path

    return save
