"""Units, encodings and limits, on either side of each threshold."""

from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from mne_ssvep_lprp.base.cautions import Remarks
from mne_ssvep_lprp.io import limits, read_recording
from mne_ssvep_lprp.io.manifest import read_rows
from mne_ssvep_lprp.io.table.lines import check_channel_line
from mne_ssvep_lprp.io.text import is_binary, is_utf8
from mne_ssvep_lprp.io.units import check_plausible, infer_scale

SQUARE = np.resize([1.0, -1.0], 512)  # Its SD is 1.


@pytest.mark.parametrize(
    ("taken", "refused", "scale"),
    [
        (6e-8, 4e-8, 1),
        (4e-4, 6e-4, 1),
        (0.6, 0.4, 1e-6),
        (1900.5, 2100.5, 1e-6),
        (190, 210, 1e-6),
    ],
)
def test_sizes_that_tell_the_unit(taken, refused, scale):
    assert infer_scale([taken * SQUARE], 256, Remarks()) == scale
    with pytest.raises(ValueError, match="not clearly"):
        infer_scale([refused * SQUARE], 256, Remarks())


@pytest.mark.parametrize(
    ("volts", "n_cautions"), [(1.5e-8, 1), (2.5e-8, 0), (4e-3, 0), (6e-3, 1)]
)
def test_sizes_that_contradict_the_unit(volts, n_cautions):
    check_plausible([volts], remarks := Remarks())
    assert len(remarks.cautions) == n_cautions


def test_text_may_have_a_few_faults():
    assert not is_binary(b"1" * 250 + b"\x01")
    assert is_binary(b"1" * 150 + b"\x01")
    assert not is_binary(
        ("\0" + "1" * 150).encode("utf-16-le").replace(b"\0\0", b"\0\x04")
    )
    assert is_binary(("Ѐ" + "1" * 70).encode("utf-16-le"))
    assert is_utf8("éééé".encode() + b"\xff")
    assert not is_utf8("ééé".encode() + b"\xff")


@pytest.mark.parametrize(
    ("check", "limit"),
    [
        (limits.check_values, 10**9),
        (limits.check_channels, 2048),
        (limits.checked_sfreq, 10**6),
        (lambda length: check_channel_line(1, length), 2**28),
    ],
)
def test_the_limits_are_those_of_the_manual(check, limit):
    check(limit)
    with pytest.raises(ValueError, match=r"limit|at most"):
        check(limit + 1)


def test_gaps_are_filled_as_far_as_the_manual_says():
    assert limits.longest_fill(1000, 2) == 10**7
    assert limits.longest_fill(10**7, 2) == 4 * 10**7


@pytest.mark.parametrize(
    ("read", "limit", "message"),
    [
        (read_recording, 16 * 2**30, "limit for a text table"),
        (lambda path: read_rows(path, Remarks()), 32 * 2**20, "no table of files"),
    ],
)
def test_the_size_is_checked_first(tmp_path, monkeypatch, read, limit, message):
    (path := tmp_path / "a.csv").write_bytes(b"%PDF-")
    mode = path.stat().st_mode
    for size, expected in ((limit, "PDF"), (limit + 1, message)):
        status = SimpleNamespace(st_size=size, st_mode=mode)
        with monkeypatch.context() as patch:
            patch.setattr(Path, "stat", lambda *_, status=status, **__: status)
            with pytest.raises(ValueError, match=expected):
                read(path)


def test_titles_above_a_manifest(tmp_path):
    (path := tmp_path / "a.csv").write_text("x\n" * 49 + "file,label,person\na,b,c")
    assert read_rows(path, Remarks())[0].number == 51
    path.write_text("x\n" + path.read_text())
    with pytest.raises(ValueError, match="No row names"):
        read_rows(path, Remarks())
