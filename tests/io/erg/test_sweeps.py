"""ERG tables as Epochs."""

import numpy as np
import pandas as pd
import pytest

from mne_ssvep_lprp.io import read_sweeps, write_edf

MS = np.arange(-20, 100, 0.5)


def sweeps(n_sweeps=4, title="Trial {}"):
    wave = 100 * np.sin(MS / 15) * (MS > 0)
    noise = np.random.default_rng(0).normal(0, 5, (n_sweeps, len(MS)))
    values = (wave + noise).round(2)
    columns = {title.format(i + 1): row for i, row in enumerate(values)}
    return pd.DataFrame({"Time (ms)": MS, **columns}), values[:, None] * 1e-6


@pytest.fixture
def read(tmp_path):
    def write_and_read(text, **arguments):
        (tmp_path / "erg.csv").write_text(text, encoding="utf-8")
        return read_sweeps(tmp_path / "erg.csv", **arguments)

    return write_and_read


@pytest.mark.parametrize("n_sweeps", [1, 4, 40, 300])
@pytest.mark.parametrize("title", ["Trial {}", "Flash {} (µV)", "{}"])
@pytest.mark.parametrize(
    "write",
    [
        lambda t: t.to_csv(index=False),
        lambda t: t.to_csv(sep=";", decimal=","),
        lambda t: t.to_csv(index=False, header=False, sep=" "),
        lambda t: t.T.to_csv(header=False),
    ],
)
def test_sweeps_start_before_the_flash(read, n_sweeps, title, write):
    frame, expected = sweeps(n_sweeps, title)
    epochs = read(write(frame))
    np.testing.assert_allclose(epochs.times, MS / 1e3, atol=1e-12)
    np.testing.assert_allclose(epochs.get_data(), expected, atol=1e-12)


def test_without_times_the_first_row_is_the_flash(read):
    frame, expected = sweeps()
    text = frame.iloc[:, 1:].to_csv(index=False)
    with pytest.raises(ValueError, match="sfreq="):
        read(text)
    epochs = read(text, sfreq=2000, unit="nV")
    assert epochs.tmin == 0
    np.testing.assert_allclose(epochs.get_data(), expected / 1e3)


def test_average_and_broken_sweeps_are_left_out(read):
    frame, expected = sweeps()
    frame["Average"] = expected.mean(axis=0)[0] * 1e6
    frame.loc[30, "Trial 2"] = np.nan
    with pytest.warns(RuntimeWarning, match="1 of 4 sweeps.*Trial 2"):
        epochs = read(frame.to_csv())
    assert list(epochs.metadata["sweep"]) == ["Trial 1", "Trial 3", "Trial 4"]
    np.testing.assert_allclose(epochs.get_data(), expected[[0, 2, 3]], atol=1e-12)


@pytest.mark.parametrize(
    "write",
    [
        lambda t: t.assign(**{"Average OD": 1.5, "SD (µV)": 2.5}).to_csv(),
        lambda t: t.iloc[:, [0, 1, 0, 2, 0, 3, 0, 4]].to_csv(header=False, index=False),
        lambda t: t.assign(flash=1 * (MS == 0)).to_csv(header=False, index=False),
        lambda t: t.to_csv(index=False, header=["ms", *[f"Mean {i}" for i in "abcd"]]),
        lambda t: (
            "fs=2000\n" + t.iloc[:, 1:].set_index(MS * 2).to_csv(index_label="sample")
        ),
    ],
)
def test_only_the_sweeps_are_read(read, write):
    frame, expected = sweeps()
    epochs = read(write(frame))
    np.testing.assert_allclose(epochs.times, MS / 1e3, atol=1e-12)
    np.testing.assert_allclose(epochs.get_data(), expected, atol=1e-12)


def test_fine_steps_without_a_unit_are_milliseconds(read):
    frame = sweeps()[0].iloc[:, 1:].set_index(MS / 25)
    assert read(frame.to_csv(index_label="Time")).info["sfreq"] == 50_000


def test_flash_marked_away_from_time_zero(read):
    with pytest.warns(RuntimeWarning, match="marker at 20 ms"):
        read(sweeps()[0].assign(Flash=1 * (MS == 20)).to_csv())


def test_uneven_times_are_refused(read):
    frame, _ = sweeps()
    with pytest.raises(ValueError, match="skips 2 samples at line 52"):
        read(frame.drop([50, 51]).to_csv())
    with pytest.raises(ValueError, match="time columns differ"):
        read(frame.assign(**{"Time 2 (ms)": MS * 2}).to_csv())
    with pytest.raises(ValueError, match="goes back"):
        read(pd.concat([frame, frame]).to_csv(index=False))


@pytest.mark.parametrize(
    "titles",
    [
        "RE_1,LE_1,RE_2,LE_2",
        "OD1,OS1,OD2,OS2",
        "Right eye 1 (µV),Left eye 1 (µV),Right eye 2 (µV),Left eye 2 (µV)",
        "Правый 1,Левый 1,Правый 2,Левый 2",
        "R1,L1,R2,L2",
    ],
)
@pytest.mark.parametrize("order", [[0, 1, 2, 3], [1, 3, 0, 2]])
def test_two_eyes_are_two_channels(read, titles, order):
    table, values = sweeps()
    table.columns = ["Time (ms)", *titles.split(",")]
    epochs = read(table.iloc[:, [0, *np.add(order, 1)]].to_csv(index=False))
    assert epochs.ch_names == ["RE", "LE"]
    np.testing.assert_allclose(epochs.get_data(), values.reshape(2, 2, -1))


@pytest.mark.parametrize("title", ["RE_{}", "R{}", "Repeat {} low", "Right or left {}"])
def test_one_eye_is_one_channel(read, title):
    assert read(sweeps(title=title)[0].to_csv(index=False)).ch_names == ["ERG"]


@pytest.mark.parametrize(
    ("titles", "message"),
    [("RE1,RE2,RE3,LE1", "3 sweeps of the right"), ("RE,LE,Third,OD", "column Third")],
)
def test_eyes_that_do_not_pair_are_refused(read, titles, message):
    table = sweeps()[0].set_axis(["Time (ms)", *titles.split(",")], axis=1)
    with pytest.raises(ValueError, match=message):
        read(table.to_csv(index=False))


def test_a_continuous_recording_is_not_taken_for_sweeps(read, make_raw, tmp_path):
    raw = make_raw(duration=2)
    with pytest.raises(ValueError, match="EEG channels"):
        read(raw.to_data_frame().to_csv(index=False))
    write_edf(raw, tmp_path / "a.edf")
    with pytest.raises(ValueError, match=r"Cut it at the flashes with mne\.Epochs"):
        read_sweeps(tmp_path / "a.edf")


@pytest.mark.parametrize(("first", "tmin"), [(9000, 9), (11000, 0)])
def test_a_late_start_is_not_counted_from_the_flash(read, first, tmin):
    frame = sweeps()[0].assign(**{"Time (ms)": MS - MS[0] + first})
    assert read(frame.to_csv()).tmin == tmin


@pytest.mark.parametrize(("n_levels", "n_sweeps"), [(3, 4), (4, 5)])
def test_a_marker_has_few_levels(read, n_levels, n_sweeps):
    frame = sweeps(title="Flash {}")[0]
    frame["Flash 5"] = np.arange(len(MS)) * 7 % n_levels
    assert len(read(frame.to_csv(), unit="uV")) == n_sweeps


def test_the_flash_may_be_marked_one_sample_late(read):
    assert len(read(sweeps()[0].assign(Flash=1 * (MS == 0.5)).to_csv())) == 4
    with pytest.warns(RuntimeWarning, match="marker at 1 ms"):
        read(sweeps()[0].assign(Flash=1 * (MS == 1)).to_csv())


@pytest.mark.parametrize(("taken", "refused"), [(125, 95), (80_000, 95_000)])
def test_rates_that_tell_the_unit_of_time(read, taken, refused):
    def table(sfreq):
        frame = sweeps()[0].iloc[:, 1:]
        return frame.set_index(frame.index / sfreq).to_csv(index_label="Time")

    assert read(table(taken)).info["sfreq"] == taken
    with pytest.raises(ValueError, match="unit that the file does not state"):
        read(table(refused))
