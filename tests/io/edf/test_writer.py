"""What write_edf writes reads back, with this package, pyedflib and edfio."""

from contextlib import nullcontext
from datetime import UTC, datetime

import edfio
import mne
import numpy as np
import pyedflib
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mne_ssvep_lprp.io import find_photic_blocks, read_recording, write_edf


@given(
    sfreq=st.sampled_from([100, 250, 256, 500.5, 512, 600.614990234375, 1694.4, 2048]),
    n_times=st.integers(50, 3000),
    offset=st.sampled_from([0, 0.06, -0.187, 2e-5]),
    size=st.sampled_from([1e-7, 1e-5, 1e-3]),
)
def test_reads_back_within_one_step(tmp_path_factory, sfreq, n_times, offset, size):
    data = offset + size * np.random.default_rng(n_times).normal(size=(2, n_times))
    path = tmp_path_factory.mktemp("edf") / "a.edf"
    write_edf(mne.io.RawArray(data, mne.create_info(["O1", "O2"], sfreq, "eeg")), path)
    back = read_recording(path)
    assert back.info["sfreq"] == pytest.approx(sfreq, rel=1e-7)
    assert not len(back.annotations)
    for row, read, signal in zip(
        data, back.get_data(), edfio.read_edf(path).signals, strict=True
    ):
        step = np.ptp(signal.physical_range) / 65535 * 1e-6
        assert step < (np.ptp(row) + 2e-6) / 65535
        np.testing.assert_allclose(read, row, atol=0.51 * step, rtol=0)
        np.testing.assert_allclose(signal.data[:n_times] * 1e-6, row, atol=step, rtol=0)


@pytest.mark.parametrize("date", [None, datetime(2021, 3, 2, 10, 0, 0, 250000, UTC)])
def test_every_annotation_of_a_cropped_recording_is_kept(make_raw, tmp_path, date):
    raw = make_raw(duration=12).set_meas_date(date)
    flashes = 3 + np.arange(800) / 100
    raw.set_annotations(
        mne.Annotations([3, *flashes], 0, ["ФС 100 Гц"] + ["Flash"] * 800)
    )
    write_edf(raw.crop(2), tmp_path / "запис.edf")
    with pyedflib.EdfReader(str(tmp_path / "запис.edf")) as reader:
        assert reader.filetype == pyedflib.FILETYPE_EDFPLUS
        assert reader.annotations_in_file >= 801
    back = read_recording(tmp_path / "запис.edf")
    assert "ФС 100 Гц" in back.annotations.description
    np.testing.assert_allclose(
        find_photic_blocks(back)[0].flashes, flashes - 2, atol=1e-4
    )
    if date:
        assert back.info["meas_date"] == date.replace(second=2, microsecond=0)


@pytest.mark.parametrize("code", [7, 60000])
def test_types_codes_and_flat_channels(tmp_path, code):
    data = np.zeros((5, 512))
    data[0], data[2, ::100], data[3] = 1e-5 * np.sin(np.arange(512)), code, 36.6
    types = ["eeg", "eeg", "stim", "misc", "eog"]
    write_edf(
        mne.io.RawArray(data, mne.create_info(list("abcde"), 256, types)),
        tmp_path / "a.edf",
    )
    back = read_recording(tmp_path / "a.edf")
    assert back.get_channel_types() == types
    np.testing.assert_allclose(back.get_data(), data, atol=1e-9, rtol=1e-6)


def test_what_is_cut_is_said(make_raw, tmp_path):
    raw = make_raw(duration=2, ch_names=["a" * 20 + "1", "a" * 20 + "2"])
    with pytest.warns(RuntimeWarning, match="16 ASCII"):
        write_edf(raw, tmp_path / "a.edf")
    assert read_recording(tmp_path / "a.edf").ch_names == ["a" * 16, "a" * 12 + "~1"]
    raw = make_raw(duration=2).set_annotations(mne.Annotations(0, 1, "x" + "я" * 30))
    with pytest.warns(RuntimeWarning, match="40 bytes"):
        write_edf(raw, tmp_path / "b.edf")
    assert (
        read_recording(tmp_path / "b.edf").annotations.description[0] == "x" + "я" * 19
    )


def test_nothing_is_lost_or_half_written(make_raw, tmp_path):
    path, raw = tmp_path / "a.edf", make_raw(duration=2)
    write_edf(raw, path)
    before = path.read_bytes()
    with pytest.raises(FileExistsError, match="overwrite=True"):
        write_edf(raw, path)
    raw[1, 5] = np.nan
    with pytest.raises(ValueError, match="O2 has NaN"):
        write_edf(raw, path, overwrite=True)
    assert list(tmp_path.iterdir()) == [path]
    assert path.read_bytes() == before
    write_edf(read_recording(path).pick(["O2"]).load_data(), path, overwrite=True)
    assert read_recording(path).ch_names == ["O2"]


def zeros(n_channels=1, n_times=100, sfreq=100, kind="eeg"):
    info = mne.create_info(n_channels, sfreq, kind)
    return mne.io.RawArray(np.zeros((n_channels, n_times)), info)


def annotated(count):
    """Return five samples, which make at most five records."""
    return zeros(n_times=5).set_annotations(mne.Annotations([0] * count, 0, "x"))


@pytest.mark.parametrize(
    ("make", "fits", "too_much", "message"),
    [
        (zeros, 640, 641, "at most 640"),
        (annotated, 319, 320, "Remove some"),
        (lambda v: zeros().apply_function(lambda x: x + v), 9e6, 1e7, "too much"),
        (
            lambda v: zeros(kind="stim").apply_function(lambda x: x + v, "all"),
            9_000_000,
            10_000_000,
            "16 bits",
        ),
    ],
)
def test_what_the_format_can_hold(tmp_path, make, fits, too_much, message):
    write_edf(raw := make(fits), tmp_path / "a.edf")
    back = edfio.read_edf(tmp_path / "a.edf")
    assert back.num_signals == len(raw.ch_names)
    assert len(back.annotations) == len(raw.annotations)
    with pytest.raises(ValueError, match=message):
        write_edf(make(too_much), tmp_path / "b.edf")


@pytest.mark.parametrize(
    ("sfreq", "n_times", "seconds"),
    [
        (40, 4001, 0.025),
        (80, 4999, 1),
        (1 / 50, 7, 50),
        (1 / 0.90001, 2, 0.90001),
        (1 / 0.900005, 2, 1.80001),
        (100, 29, 0.29),  # in binary, a little less
        (1 / 0.29999, 1, 0.29999),
        (600.614990234375, 100, 47.37311),  # exact but for a float's error
        (333.333, 100, 9.90301),  # 30.00003 s is nearer, but not exact either
        (173.61, 100, 1.56097),  # the nearest to 1 s that is within 1e-8
    ],
)
def test_length_of_a_record(tmp_path, sfreq, n_times, seconds):
    write_edf(zeros(1, n_times, sfreq), tmp_path / "a.edf")
    assert edfio.read_edf(tmp_path / "a.edf").data_record_duration == seconds


@pytest.mark.parametrize(
    ("sfreq", "n_times", "count", "fits"),
    [(1 / 70, 7, 0, False), (1000, 4, 200, True), (2000, 4, 200, False)],
)
def test_records_that_pyedflib_cannot_write(tmp_path, sfreq, n_times, count, fits):
    raw = zeros(1, n_times, sfreq).set_annotations(mne.Annotations([0] * count, 0, "x"))
    with nullcontext() if fits else pytest.raises(ValueError, match="cannot hold"):
        write_edf(raw, tmp_path / "a.edf")
    assert (tmp_path / "a.edf").exists() == fits


@pytest.mark.parametrize("spelling", ["a.edf", "sub/../a.edf", "link.edf", "~/a.edf"])
@pytest.mark.parametrize("source", ["a.edf", "link.edf"])
@pytest.mark.parametrize("is_joined", [False, True])
def test_the_source_of_an_unloaded_recording_is_kept(
    make_raw, tmp_path, monkeypatch, spelling, source, is_joined
):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path))
    (tmp_path / "sub").mkdir()
    for name in ("a.edf", "b.edf"):
        write_edf(make_raw(duration=2), name)
    (tmp_path / "link.edf").symlink_to("a.edf")
    raw = read_recording(source)
    if is_joined:
        raw = mne.concatenate_raws([read_recording("b.edf"), raw])
    before = raw.get_data()
    with pytest.raises(ValueError, match="load_data"):
        write_edf(raw, spelling, overwrite=True)
    assert not raw.preload
    np.testing.assert_array_equal(raw.get_data(), before)
    write_edf(raw.load_data(), spelling, overwrite=True)
    np.testing.assert_allclose(read_recording(spelling).get_data(), before, atol=1e-8)


@pytest.mark.parametrize("name", ["a.bdf", "a.BDF", "a_raw.fif", "a.vhdr"])
def test_the_name_of_another_format_is_refused(tmp_path, name):
    with pytest.raises(ValueError, match=r"End it in \.edf"):
        write_edf(zeros(), tmp_path / name)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("sfreq", [8192, 16384, 20000, 44100, 96000])
def test_the_length_is_kept_at_high_rates(tmp_path, sfreq):
    for n_times in sfreq + np.array([-3, -1, 1, 2, 3, 7, 101]):
        write_edf(zeros(1, n_times, sfreq), tmp_path / "a.edf", overwrite=True)
        back = read_recording(tmp_path / "a.edf")
        assert (back.n_times, len(back.annotations)) == (n_times, 0)


@pytest.mark.parametrize("kind", ["misc", "eeg", "resp"])
@pytest.mark.parametrize("size", [1e-20, 1e-13, 1e-7, 3e-4, 0.1])
@pytest.mark.parametrize("offset", [0, -20])
def test_small_values_read_back_within_one_step(tmp_path, kind, size, offset):
    data = np.random.default_rng(0).normal([[offset], [0]], 1, (2, 256))
    data *= [[size], [1e-5]]
    info = mne.create_info(["a", "O1"], 256, [kind, "eeg"])
    write_edf(mne.io.RawArray(data, info), path := tmp_path / "a.edf")
    per_si = 1e6 if kind == "eeg" else 1
    with pyedflib.EdfReader(str(path)) as reader:
        for back in (
            read_recording(path, verbose="error").get_data()[0],
            edfio.read_edf(path).signals[0].data / per_si,
            reader.readSignal(0) / per_si,
        ):
            assert np.abs(back - data[0]).max() <= np.ptp(data[0]) / 65535
