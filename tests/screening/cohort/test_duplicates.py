import mne
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mne_ssvep_lprp import analyze
from mne_ssvep_lprp.datasets import load_exoskeleton
from mne_ssvep_lprp.io import PhoticBlock, read_recording, write_edf
from mne_ssvep_lprp.screening.cohort.duplicates import SignalFingerprint
from mne_ssvep_lprp.simulation import simulate_ssvep


def as_edf(raw, folder):
    write_edf(raw, folder / "copy.edf")
    return read_recording(folder / "copy.edf")


def as_whole_microvolts(raw, folder):
    table = np.column_stack([raw.times, raw.get_data().T * 1e6])
    header = "time,O1 (uV),O2 (uV)"
    formats = ["%.4f", "%.0f", "%.0f"]
    np.savetxt(folder / "copy.csv", table, formats, ",", header=header, comments="")
    return read_recording(folder / "copy.csv")


COPIES = {
    "same": lambda raw, _: raw,
    "edf": as_edf,
    "csv": as_whole_microvolts,
    "gain": lambda raw, _: raw.apply_function(lambda x: 0.01 - 10 * x),
    "order": lambda raw, _: raw.reorder_channels(["O2", "O1"]),
    "swapped": lambda raw, _: raw.rename_channels({"O1": "O2", "O2": "O1"}),
    "resampled": lambda raw, _: raw.resample(200),
    "trimmed": lambda raw, _: raw.crop(0.713, raw.times[-1] - 0.3),
    "first half": lambda raw, _: raw.crop(0, raw.times[-1] / 2),
    "second half": lambda raw, _: raw.crop(raw.times[-1] / 2),
    "filtered": lambda raw, _: raw.filter(1, 60),
}


def is_copy(stored, new):
    return bool(SignalFingerprint(new).find(SignalFingerprint(stored).excerpts()))


@pytest.fixture(scope="module")
def real(exoskeleton_dir):
    return load_exoskeleton(12).pick(["O1", "O2"])


@pytest.mark.parametrize("kind", COPIES)
@pytest.mark.parametrize("source", ["made", "real"])
def test_a_copy_is_refused(empty, make_raw, request, tmp_path, source, kind):
    raw = make_raw(13, duration=12.3)
    if source == "real":
        real = request.getfixturevalue("real")
        raw = real.copy().crop(20, 32.3).set_annotations(None)
    empty.add(analyze(raw, 13), "a", "p")
    copy = analyze(COPIES[kind](raw.copy(), tmp_path), 13, picks="all")
    with pytest.raises(ValueError, match=r"already in the cohort as recording 1 \("):
        empty.add(copy, "b", "q")
    assert len(empty.to_data_frame()) == 1


def test_a_copy_that_lost_its_flash_marks_is_refused(empty):
    raw = simulate_ssvep(10, duration=12, mark_flashes=True, random_state=0)
    empty.add(analyze(raw), "a", "p")
    with pytest.raises(ValueError, match="use relabel"):
        empty.add(analyze(raw.set_annotations(None), 10), "b", "p")


@given(
    noise=st.sampled_from([0.03, 0.3, 3, 30]),
    alpha=st.sampled_from([0, 30]),
    freq=st.sampled_from([8, 10, 20, 40]),
    duration=st.sampled_from([2, 3, 8]),
    seed=st.integers(0, 1000),
)
def test_only_the_same_noise_makes_a_copy(make_raw, noise, alpha, freq, duration, seed):
    first, again, second = (
        analyze(
            make_raw(freq, noise=noise, alpha=alpha, duration=duration, seed=each),
            freq,
            tolerance=0,
        )[0]
        for each in (seed, seed, seed + 1)
    )
    assert is_copy(first, again)
    assert not is_copy(first, second)


@pytest.mark.parametrize("freq", [6, 10, 20, 40])
def test_simulations_that_share_their_noise_are_no_copies(record, freq):
    stored = record(0, freq=freq)
    # At 40 Hz the second harmonic lies outside the band that a cohort compares.
    for amplitudes in [(4.5, 2), ()] + [(5, 0)] * (freq < 40):
        assert not is_copy(stored, record(0, freq=freq, amplitudes=amplitudes))


def test_simulated_eyes_that_differ_are_no_copies():
    first, *others = (
        analyze(simulate_ssvep(10, duration=12, eye_gains=gains, random_state=0), 10)[0]
        for gains in [(1, 1), (0.8, 1), (0.3, 1), (0.3, 0.3)]
    )
    assert not any(is_copy(first, other) for other in others)


def test_a_shared_dropout_makes_no_copy(make_raw):
    raws = [make_raw(duration=20, seed=seed) for seed in (0, 1)]
    for raw in raws:
        raw[:, 8 * 512 : 12 * 512] = 0
    first, second = (analyze(raw, 10)[0] for raw in raws)
    assert is_copy(first, first)
    assert not is_copy(first, second)


def test_the_frequencies_and_trials_of_one_real_file_are_no_copies(empty, real):
    assert empty.add(analyze(real), "looking", "12") == [1, 2, 3]
    for mark in real.annotations[:3]:
        assert mark["description"] == "rest"
        for freq in (13, 17):
            blocks = [PhoticBlock(freq, mark["onset"] - real.first_time, 5.0)]
            empty.add(analyze(real, freq, blocks=blocks), "rest", "12")
    assert len(empty.to_data_frame()) == 9


def test_a_file_is_added_whole_or_not_at_all(empty, real):
    analyses = analyze(real)
    empty.add(analyses[2], "looking", "12")
    with pytest.raises(ValueError, match="duplicate"):
        empty.add(analyses, "looking", "12")
    with pytest.raises(ValueError, match="Two of the analyses"):
        empty.add(analyses[:1] * 2, "looking", "12")
    assert empty.evaluate()["freq"].tolist() == [21]


def test_a_removed_signal_can_come_back_under_a_new_id(filled, record):
    filled.remove(12)
    assert filled.add(record(11, "weak"), "weak", "p11") == [13]


def test_bad_marks_split_the_search_but_do_not_hide_a_copy(make_raw):
    raw = make_raw(duration=20)
    stored = analyze(raw, 10)[0]
    raw.set_annotations(mne.Annotations([2, 16], 1, "BAD_blink"))
    assert is_copy(stored, analyze(raw, 10)[0])
