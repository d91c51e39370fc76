"""Maps, polar plots and spectra of trials."""

import matplotlib.pyplot as plt
import mne
import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.path import Path
from scipy import stats

from mne_ssvep_lprp import viz
from mne_ssvep_lprp.stats import compare_responses, detect_response, snr_spectrum

CAP = "Fp1 Fp2 F7 F3 Fz F4 F8 T7 C3 Cz C4 T8 P7 P3 Pz P4 P8 O1 O2".split()  # noqa: SIM905


def make_trials(sizes, names=CAP, kind="eeg", *, scale=1e-6, seed=0, freq=12):
    """Eight trials in white noise; ``sizes`` are complex amplitudes by name."""
    data = np.random.default_rng(seed).standard_normal((8, len(names), 256))
    wave = np.exp(2j * np.pi * freq * np.arange(256) / 128)
    for name, size in sizes.items():
        data[:, names.index(name)] += np.real(size * wave)
    return mne.EpochsArray(scale * data, mne.create_info(names, 128, kind))


def measure(trials, **options):
    return detect_response(trials, 12, picks="all", locked=True, **options)


def axes(**options):
    return Figure().add_subplot(**options)


def scale_of(ax):
    return ax.child_axes[0].get_ylabel(), ax.child_axes[0].get_ylim()


def peak_of(ax):
    (image,) = ax.images
    values = np.ma.masked_invalid(image.get_array())
    row, column = np.unravel_index(values.argmax(), values.shape)
    left, right, low, high = image.get_extent()
    return np.linspace(left, right, 64)[column], np.linspace(low, high, 64)[row]


@pytest.fixture(scope="module")
def response():
    return measure(make_trials({"P4": 3, "O1": -1 + 0.05j, "O2": -1 - 0.05j}))


@pytest.mark.parametrize(
    ("kind", "label", "top"),
    [
        ("snr", "Power over noise (ratio)", lambda r: r.snr.max()),
        ("amplitude", "Amplitude (µV)", lambda r: 3),
        ("summed", "Summed amplitude (µV)", lambda r: 1e6 * r.summed_amplitude.max()),
    ],
)
def test_a_map_peaks_over_the_source(response, kind, label, top):
    ax = viz.plot_topomap(response, kind=kind).axes[0]
    x, y = peak_of(ax)
    assert 0.02 < x < 0.06
    assert -0.07 < y < -0.03
    assert scale_of(ax) == (label, pytest.approx((0, top(response)), rel=0.03))


def test_phases_beside_the_wrap_keep_their_colour(response):
    ax = viz.plot_topomap(response, kind="phase", axes=axes()).axes[0]
    (discs,) = ax.collections
    assert not ax.images
    back = discs.get_offsets()[:, 1].argsort()[:2]
    assert sorted(discs.get_array()[back]) == pytest.approx([-177, 177], abs=3)
    first, second = discs.to_rgba(discs.get_array()[back])
    assert np.abs(first - second).max() < 0.05


def test_a_map_of_people_is_their_mean_by_channel_name():
    people = [make_trials({"P4": 2}), make_trials({"P4": 4}, CAP[::-1], seed=1)]
    ax = viz.plot_topomap([*map(measure, people)], 1, "amplitude", axes=axes()).axes[0]
    assert scale_of(ax)[1][1] == pytest.approx(3, abs=0.1)


@pytest.mark.parametrize("metre", [1, 1e3])
def test_own_positions_count_and_gradiometers_join_in_pairs(metre):
    names = [f"MEG {n}" for n in range(10)]
    trials = make_trials({"MEG 0": 3, "MEG 1": 4}, names, "grad", scale=1e-13)
    places = [(-6, 0, 8), (6, 0, 8), (0, 6, 8), (0, -6, 8), (0, 0, 10)]
    for index, channel in enumerate(trials.info["chs"]):
        channel["loc"][:3] = 0.01 * metre * np.array(places[index // 2])
    ax = viz.plot_topomap(measure(trials), kind="amplitude", axes=axes()).axes[0]
    assert scale_of(ax) == ("Amplitude (fT/cm)", pytest.approx((0, 3.54), abs=0.1))
    assert peak_of(ax)[0] < -0.03


def test_a_map_says_what_it_leaves_out_and_makes_no_focus_of_noise():
    noise = detect_response(make_trials({}, [*CAP[:4], *"abcd"]), 12, picks="all")
    ax = viz.plot_topomap(noise, axes=axes()).axes[0]
    assert ax.get_xlabel() == "Not shown: 4 channels without a position"
    assert scale_of(ax)[1] == (0, 5)


@pytest.mark.parametrize(
    ("names", "kind", "message"),
    [
        (CAP[:3], "eeg", "at 4 places"),
        ([*CAP[:4], *"abcde"], "eeg", "5 of the 9 .* set_montage"),
        (CAP[:4], "seeg", "inside"),
    ],
)
def test_a_map_needs_positions(names, kind, message):
    with pytest.raises(ValueError, match=message):
        viz.plot_topomap(measure(make_trials({names[0]: 2}, names, kind)))
    assert plt.get_fignums() == []


def test_the_harmonics_of_a_cap_are_those_of_its_clearest_channels():
    frontal = measure(make_trials({"Fp1": 3, "Fp2": 2}))
    bars = viz.plot_harmonics(frontal, axes=axes()).axes[0].containers
    assert [each.get_label() for each in bars] == ["Fp1", "Fp2"]


def test_a_harmonic_is_found_by_its_order():
    even = measure(make_trials({"P4": 3}, freq=48), harmonics=[2, 4])
    ax = viz.plot_topomap(even, 4, "amplitude", axes=axes()).axes[0]
    assert ax.get_title() == "48 Hz"
    assert scale_of(ax)[1][1] == pytest.approx(3, abs=0.1)
    for plot in (viz.plot_topomap, viz.plot_polar):
        with pytest.raises(ValueError, match="one of 2 and 4"):
            plot(even)


def test_polar_plot_shows_each_trial_of_the_clearest_channel(response):
    ax = viz.plot_polar(response).axes[0]
    angles, sizes = ax.lines[0].get_data()
    coefs = 1e6 * response.coefs[:, CAP.index("P4"), 0]
    np.testing.assert_allclose(sizes * np.exp(1j * angles), coefs)
    assert ax.get_xlabel().startswith("P4 at 12 Hz, the clearest of 19")


def test_the_region_ends_where_hotellings_test_rejects(response):
    ax = viz.plot_polar(response, pick="Fz", confidence=0.9, axes=axes()).axes[0]
    points = ax.lines[0].get_xydata()
    offsets = ax.patches[0].get_xy() - points.mean(axis=0)
    t2 = 8 * np.sum(offsets @ np.linalg.inv(np.cov(points.T)) * offsets, axis=1)
    np.testing.assert_allclose(stats.f.sf(t2 * 6 / 14, 2, 6), 0.1, rtol=1e-6)


def test_conditions_of_people_agree_with_their_test():
    groups = {
        name: [measure(make_trials({"O1": size}, ["O1"], seed=n)) for n in range(4)]
        for name, size in {"seen": 2j, "_$": 0.3}.items()
    }
    ax = viz.plot_polar(groups, axes=axes()).axes[0]
    labels = [text.get_text() for text in ax.get_legend().get_texts()]
    assert labels[:2] == ["seen: 4 people", r" _\$: 4 people"]
    assert Path(ax.patches[0].get_xy()).contains_point((0, 2))
    size = compare_responses(groups["seen"])["amplitude_a"][0]
    assert np.hypot(*ax.lines[2].get_xydata()[0]) == pytest.approx(1e6 * size)


@pytest.mark.parametrize(
    ("kind", "label", "scale"),
    [("snr", "(ratio)", 1), ("z", "(z-score)", 1), ("subtract", "(fT)", 1e15)],
)
def test_snr_spectrum_is_drawn_as_its_kind(kind, label, scale):
    trials = make_trials({"b": 3}, ["a", "b"], "mag", scale=1e-15)
    spectrum = snr_spectrum(trials, kind=kind)
    ax = viz.plot_snr_spectrum(spectrum, picks="b", axes=axes()).axes[0]
    assert ax.get_ylabel().endswith(label)
    expected = spectrum.get_data(fmin=1, fmax=45)[:, 1].mean(axis=0)
    np.testing.assert_allclose(ax.lines[0].get_ydata(), scale * expected)


@pytest.mark.parametrize("plot", [viz.plot_snr_spectrum, viz.plot_spectrum])
@pytest.mark.parametrize("average", [False, True])
def test_spectra_of_trials_mark_each_tag(plot, average):
    trials = make_trials({"O1": 3})
    trials = trials.average() if average else trials
    design = {"harmonics": [2, 3, 4, 5], "other_freqs": 16, "fmax": 40}
    ax = plot(trials, 4, picks="eeg", axes=axes(), **design).axes[0]
    lines = {line.get_label(): line.get_data() for line in ax.lines}
    assert list(lines["n × 4 Hz"][0]) == [8, 12, 20]
    assert list(lines["n × 16 Hz"][0]) == [16, 32]
    freqs, largest = lines["Largest"]
    assert freqs[largest.argmax()] == 12


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda r: viz.plot_topomap(r, kind="power"), "kind must be"),
        (lambda r: viz.plot_topomap(r, vmax=0), "above 0"),
        (lambda r: viz.plot_topomap(r.snr), "must be a Response"),
        (lambda r: viz.plot_polar([]), "no response"),
        (lambda r: viz.plot_polar(r, pick="eeg"), "one channel"),
        (lambda r: viz.plot_snr_spectrum(make_trials({}).compute_psd()), "snr_spec"),
        (lambda r: viz.plot_snr_spectrum(make_trials({}), fmax=0.1), "nothing below"),
    ],
)
def test_bad_input_names_its_cause_and_leaves_no_figure(response, draw, message):
    with pytest.raises((TypeError, ValueError), match=message):
        draw(response)
    assert plt.get_fignums() == []
