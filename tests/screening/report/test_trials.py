"""Reports of trials, designs, caps and other kinds of channel."""

import re
from dataclasses import replace

import mne
import numpy as np
import pytest
from matplotlib.figure import Figure

import mne_ssvep_lprp as ssvep
from mne_ssvep_lprp.screening.analysis import cap
from mne_ssvep_lprp.screening.report import document as d
from mne_ssvep_lprp.screening.report import finding
from mne_ssvep_lprp.screening.report.compose import compose
from mne_ssvep_lprp.screening.report.drawing.charts import WIDTH, draw_chart
from mne_ssvep_lprp.screening.report.html import render_sections

CAP = "O1 O2 P8 P4 Pz P3 P7 T7 C3 Cz C4 T8 F7 F3 Fz F4 F8".split()  # noqa: SIM905


def make_trials(gains, names=CAP[:2], lines=(16,), kind="eeg", **options):
    """Trials of 2 s in unit white noise; each line has ``gains``, by channel."""
    n, scale = options.get("n", 8), options.get("scale", 1e-6)
    rng, times = np.random.default_rng(0), np.arange(-32, 256) / 128
    delays = np.arange(n)[:, None] / n / 16 * options.get("free", 0)
    data = rng.standard_normal((n, len(names), len(times)))
    for name, gain in gains.items():
        waves = [np.cos(2 * np.pi * freq * (times - delays)) for freq in lines]
        data[:, names.index(name)] += gain * np.sum(waves, axis=0)
    return mne.EpochsArray(scale * data, mne.create_info(names, 128, kind), tmin=-0.25)


def analyze(inst, freq=16, **options):
    return ssvep.analyze(inst, freq, **options)[0]


def words_of(analyses):
    parts = render_sections(compose(analyses, ""), charts=False)
    text = re.sub("<[^>]*>", " ", "".join(html for _, html in parts))
    return " ".join(text.replace("&#39;", "'").split())


def numbers(pattern, text):
    return list(map(float, re.search(pattern, text).groups()))


def charts(items, words=""):
    return [i for i in items if isinstance(i, d.Chart) and words in i.caption]


def drawn(chart):
    figure = Figure()
    draw_chart(chart, figure, (0, 0, WIDTH, chart.height))
    return figure.axes


@pytest.fixture(scope="module")
def pair():
    return analyze(make_trials({"O1": 2, "O2": 1}))


@pytest.fixture(scope="module")
def whole():
    return analyze(make_trials({"O1": 1, "O2": 1, "P8": 3}, CAP), picks="eeg")


def test_locked_trials_are_counted_drawn_and_averaged_first(pair):
    text = words_of(pair)
    for part in ("8 locked trials", "8 trials of 2 s", "locked, averaged in phase"):
        assert part in text
    (polar,) = charts(compose(pair, "").summary, "each trial's")
    for ax, size in zip(drawn(polar), [2, 1], strict=True):
        assert ax.name == "polar"
        assert ax.lines[0].get_ydata() == pytest.approx(np.full(8, size), abs=0.3)
    spectrum = drawn(charts(compose(pair, "").summary, "trials' mean")[0])[1]
    floor = np.mean(spectrum.lines[0].get_ydata()[-80:])
    assert floor == pytest.approx(1 / 64 / 8, rel=0.4)  # an eighth of one trial's


def test_free_running_trials_and_averages_are_called_so():
    trials = make_trials({"O1": 2, "O2": 2}, free=True)
    free, locked = analyze(trials), analyze(make_trials({"O1": 2, "O2": 2}).average())
    assert "8 free-running trials" in words_of(free)
    assert "Trials are not locked, so time counts from" in words_of(free)
    assert "an average of 2 s" in words_of(locked)
    assert "each trial's" not in words_of(locked)


def test_each_rate_says_whether_it_is_locked(pair):
    other = replace(pair, response=replace(pair.response, locked=False, origin="peak"))
    other = replace(other, period=replace(pair.period, nominal_freq=20))
    assert "locked at 16 Hz; else power summed" in words_of([pair, other])


@pytest.mark.parametrize("n_trials", [2, 3])
def test_a_polar_plot_needs_three_trials(pair, n_trials):
    few = replace(pair.response, coefs=pair.response.coefs[:n_trials])
    assert ("each trial's" in words_of(replace(pair, response=few))) == (n_trials == 3)


def test_chosen_harmonics_are_named_summed_and_marked():
    trials = make_trials({"O1": 2, "O2": 1}, lines=(8, 12, 16, 20, 24))
    found = analyze(trials, 4, harmonics=[2, 3, 4, 5, 6], other_freqs=[20])
    text = words_of(found)
    sums = numbers(r"over harmonics 2–4 and 6 is (\S+) µV in O1 and (\S+) µV", text)
    assert sums == pytest.approx([8, 4], abs=0.3)
    assert numbers(r"Harmonic 2 alone has (\S+) µV", text) == pytest.approx([2], 0.1)
    assert "multiples of 20 Hz" in text
    assert "fundamental's" not in text
    assert f"O1 Sum {sums[0]}" in text
    marks = drawn(charts(compose(found, "").summary)[0])[1].lines[2]
    assert list(marks.get_xdata()) == pytest.approx([8, 12, 16, 24], abs=0.1)


def test_a_lag_is_that_of_the_lowest_chosen_harmonic():
    trials = make_trials({"O1": 4, "O2": 4})
    trials.apply_function(lambda x: np.roll(x, 1), picks="O1")
    lag = finding.compare_sides(analyze(trials, 8, harmonics=[2]), [0, 1])[1]
    assert float(lag) == pytest.approx(1000 / 128, abs=0.3)


@pytest.mark.parametrize(
    ("kind", "scale", "label", "size"),
    [
        ("mag", 1e-13, "fT", 200),
        ("grad", 1e-12, "fT/cm", 20),
        ("csd", 1e-3, "mV/m²", 2),
    ],
)
def test_other_signals_keep_their_unit(kind, scale, label, size):
    trials = make_trials({"a": 2}, ["a", "b"], kind=kind, scale=scale)
    found = analyze(trials, reject={kind: 100 * scale})
    text = words_of(found)
    assert numbers(rf"amplitude (\S+) {label} in a", text) == pytest.approx(
        [size], 0.05
    )
    assert f"over {50 * size} {label} peak to peak" in text
    assert "µV" not in text
    (timeline,) = drawn(compose(found, "").summary[-1])
    assert timeline.get_ylabel().endswith(f" {label}")


def test_a_cap_is_shown_by_its_clearest_channels_and_a_map(whole):
    text = words_of(whole)
    assert "P8, the clearest of 17 channels" in text
    assert numbers(r"All channels at 16 Hz.*? µV P8 (\S+)", text) == [3]
    assert all(f" {name} " in text for name in CAP)
    document = compose(whole, "")
    maps = drawn(charts(document.sections[0].items, "nose up")[0])
    assert maps[1].child_axes[0].get_ylim() == pytest.approx((0, 3), abs=0.1)
    images = drawn(charts(document.sections[0].items, "stripes")[0])
    assert images[1].get_title() == "P8"
    assert len(whole.epochs.ch_names) == 17


@pytest.mark.parametrize(("snr", "rows"), [(25, [0, 1]), (24.9, [0, 2])])
def test_o1_and_o2_lead_down_to_a_quarter_of_the_clearest(whole, snr, rows):
    ratios = np.ones_like(whole.response.snr)
    ratios[[0, 2], 0] = snr, 100
    response = replace(whole.response, snr=ratios, tested_channels=CAP)
    assert finding.lead_channels([replace(whole, response=response)]) == rows


@pytest.mark.parametrize("count", [7, 8, 16])
def test_a_map_needs_eight_channels_and_sixteen_are_shown_in_full(count):
    text = words_of(analyze(make_trials({"O1": 2}, CAP[:count]), picks="eeg"))
    assert ("nose up" in text) == (count > 7)
    assert "Amplitude in µV (power over noise)" in text
    assert "From here on" not in text


def test_a_report_says_which_channels_stood_in_and_why_it_has_no_map():
    names = [f"X{number}" for number in range(8)]
    text = words_of(analyze(make_trials({"X3": 2, "X5": 1}, names)))
    assert "does not have both O1 and O2" in text
    assert "X3 and X5, the clearest of 8 channels" in text
    assert "There is no map" in text


def test_a_finding_on_o1_and_o2_has_the_map_of_its_own_trials():
    slow = make_trials({"O1": 1, "O2": 1, "P8": 3}, CAP)
    fast = make_trials({"O1": 1, "O2": 1, "P3": 2}, CAP, lines=(20,))
    events = np.c_[np.arange(16) * 1000, np.zeros(16, int), np.repeat([1, 2], 8)]
    data = np.vstack([slow.get_data(), fast.get_data()])
    trials = mne.EpochsArray(data, slow.info, events, -0.25, {"16hz": 1, "20hz": 2})
    analyses = ssvep.analyze(trials)
    assert analyses[0].ch_names == ["O1", "O2"]
    for analysis, name, size in zip(analyses, ["P8", "P3"], [3, 2], strict=True):
        sizes = 1e6 * analysis._cap.amplitude[:, 0]
        assert (CAP[sizes.argmax()], sizes.max()) == (name, pytest.approx(size, 0.05))
    (chart,) = charts(compose(analyses, "").summary, "rests on O1 and O2 alone")
    assert [ax.get_title() for ax in drawn(chart)] == ["16 Hz", "20 Hz"]


@pytest.mark.parametrize("gain", [0, 2])
def test_a_response_outside_o1_and_o2_is_pointed_out(gain, codes):
    missed = analyze(make_trials({"P8": gain}, CAP))
    assert not missed.detected
    assert ("response-elsewhere" in codes(missed)) == bool(gain)
    assert ("16 Hz, clearest in P8" in words_of(missed)) == bool(gain)
    assert len(charts(compose(missed, "").summary, "nose up")) == bool(gain)


def test_the_rest_of_a_cap_is_measured_only_if_unnamed_cheap_and_sound(monkeypatch):
    data = np.hstack(make_trials({"O1": 2}, CAP[:16], n=3).get_data(tmin=0))
    raw = mne.io.RawArray(data, mne.create_info(CAP[:16], 128, "eeg"))
    monkeypatch.setattr(cap, "_MAX_VALUES", data.size)
    found = analyze(raw)
    assert found._cap.ch_names == CAP[:16]
    assert analyze(raw, picks=["O1", "O2"])._cap is None
    assert analyze(raw.copy().drop_channels("Cz"))._cap is None
    raw[5, 9] = np.nan
    faulty = analyze(raw)
    assert (faulty._cap, faulty.pvalue) == (None, found.pvalue)
    assert "not measured for a map. Channel P3 is not finite" in faulty.notes[-1]
    monkeypatch.setattr(cap, "_MAX_VALUES", data.size - 1)
    assert "map" not in analyze(raw).notes[-1]
