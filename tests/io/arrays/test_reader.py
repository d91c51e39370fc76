"""Finding the signal, its rate, names and events among a file's variables."""

import re

import h5py
import hypothesis
import numpy as np
import pytest
from hypothesis import strategies as st

from mne_ssvep_lprp.base.cautions import InputError, Remarks
from mne_ssvep_lprp.io import read_recording, read_trials
from mne_ssvep_lprp.io.recording import list_contents, load_file

EEG = np.random.default_rng(0).normal(0, 10, (3, 1000))
NAMES = ["O1", "Oz", "O2"]
TIMES = np.arange(1000) / 250


def cell(*items):
    array = np.empty(len(items), dtype=object)
    for place, item in enumerate(items):
        array[place] = item
    return array


def structs(**fields):
    rows = list(zip(*fields.values(), strict=True))
    return np.array(rows, dtype=[(name, object) for name in fields])


def marks(raw):
    each = raw.annotations
    return list(zip(each.onset.round(3), each.description, strict=True))


@pytest.fixture
def save_npz(tmp_path):
    def save(**variables):
        np.savez(tmp_path / "a.npz", **variables)
        return tmp_path / "a.npz"

    return save


@pytest.mark.parametrize(
    "variables",
    [
        {"X": EEG.T, "Fs": 250.0, "Y": np.array([12.0, 0, 1])},
        {"X": EEG * 1e-6, "time_stamps": TIMES + 1000},
        {"rec": {"data": EEG.astype("f4"), "info": {"Sampling_Rate": 250.0}}},
        {"eeg": EEG, "accel": EEG / 100, "accel_fs": 25.0, "srate": 250.0},
        {"x": EEG / 1e3, "unit": "mV", "t_ms": TIMES * 1e3},
        {"ch10": EEG[2], "ch1": EEG[0], "ch2": EEG[1], "fs": 250.0},
        {"data": np.c_[TIMES, EEG.T]},
        {
            "eeg": EEG,
            "info": {
                "label": cell(*NAMES),
                "samples": np.full(3, 500.0),
                "duration": 2.0,
                "records": 2.0,
            },
        },
    ],
)
def test_plain_layouts_need_no_option(save_mat, variables):
    raw = read_recording(save_mat(**variables))
    assert raw.info["sfreq"] == 250
    np.testing.assert_allclose(raw.get_data(), EEG * 1e-6, rtol=1e-6)


@hypothesis.given(
    dtype=st.sampled_from(["<f8", ">f8", "f4", "i2", ">i4"]),
    order=st.sampled_from("CF"),
    is_transposed=st.booleans(),
    n_channels=st.integers(1, 3),
)
def test_any_type_and_order(tmp_path_factory, dtype, order, is_transposed, n_channels):
    values = EEG[:n_channels].astype(dtype)
    path = tmp_path_factory.mktemp("npy") / "a.npy"
    np.save(path, np.array(values.T if is_transposed else values, order=order))
    raw = read_recording(path, sfreq=250, unit="uV", ch_names=NAMES[:n_channels])
    assert raw.ch_names == NAMES[:n_channels]
    np.testing.assert_allclose(raw.get_data(), values.astype(float) * 1e-6)


def test_a_trigger_row_a_dead_input_and_a_hole(save_npz):
    trigger = np.where(np.arange(1000) // 250 == 1, 3.0, 0)
    data = np.array([EEG[0], np.zeros(1000), EEG[2], trigger])
    data[0, 900:910] = np.nan
    raw = read_recording(save_npz(data=data, fs=250))
    assert raw.get_channel_types() == ["eeg", "eeg", "eeg", "stim"]
    assert raw.info["bads"] == ["EEG 2"]
    assert marks(raw) == [(1, "3"), (3.6, "BAD_missing")]


@pytest.mark.parametrize(
    "events",
    [
        {"event": structs(type=["7.5Hz", "end"], latency=[251.0, 751.0])},
        {"events": {"label": cell("7.5Hz", "end"), "onset": np.array([1.0, 3.0])}},
        {"event_times": np.array([1.0, 3.0]), "event_labels": cell("7.5Hz", "end")},
        {
            "markers": cell("7.5Hz", "end"),
            "marker_times": np.array([51.0, 53.0]),
            "time": TIMES + 50,
        },
        {
            "event_times": np.array([1.0, 3.0]),
            "events": cell("7.5Hz", "end"),
            "time": TIMES * 1e3,
        },
        {"labels": cell(*[""] * 250, "7.5Hz", *[""] * 499, "end", *[""] * 249)},
    ],
)
def test_events(save_mat, events):
    raw = read_recording(save_mat(rec={"data": EEG, "srate": 250.0, **events}))
    assert marks(raw) == [(1, "7.5Hz"), (3, "end")]


@pytest.mark.parametrize("save_mat", ["7"], indirect=True)  # 7.3 loses a cell's shape
@pytest.mark.parametrize("onsets", [(251, 751), (1, 3)])
def test_a_cell_of_events_in_samples_or_in_seconds(save_mat, onsets):
    events = np.array([*zip(onsets, ["7.5Hz", "end"], strict=True)], dtype=object)
    raw = read_recording(save_mat(data=EEG, srate=250, events=events))
    assert marks(raw) == [(1, "7.5Hz"), (3, "end")]


STARTS, CODES = np.array([101.0, 301, 501, 701]), np.array([1.0, 2, 2, 1])


@pytest.mark.parametrize("save_mat", ["7"], indirect=True)
@pytest.mark.parametrize(
    "events",
    [
        {"t": STARTS, "y_dec": CODES},  # OpenBMI
        {"trial": STARTS, "y": CODES},  # BNCI Horizon
        {"onsets": (STARTS - 1) / 250, "labels": CODES},
        {"AsynchronData": {"Time": STARTS, "TypeID": CODES, "Value": 0 * CODES}},
    ],
)
def test_onsets_beside_labels(save_mat, events):
    raw = read_recording(save_mat(x=EEG, fs=250.0, **events))
    assert marks(raw) == [(0.4, "1"), (1.2, "2"), (2, "2"), (2.8, "1")]


@pytest.mark.parametrize("save_mat", ["7"], indirect=True)
@pytest.mark.parametrize("holder", ["DIN_1", "mrk"])
def test_many_events_are_no_signal(save_mat, holder):
    starts = np.arange(1.0, 1000, 10)
    cells = np.array([["1"] * 100, starts * 4, starts * 0 + 1, starts], dtype=object)
    events = {"DIN_1": cells, "mrk": {"pos": starts, "y": np.ones(100)}}[holder]
    raw = read_recording(save_mat(x=EEG, fs=250.0, **{holder: events}))
    assert marks(raw) == [(round(n * 0.04, 3), "1") for n in range(100)]


@pytest.mark.parametrize("save_mat", ["7"], indirect=True)
def test_a_whole_caps_table_is_no_signal(save_mat):
    names = [f"E{n}" for n in range(64)]
    table = np.array([[n + 1.0, 0.5, name] for n, name in enumerate(names)], object)
    info = {"chan": table, "srate": 250.0, "freqs": RATES}
    eeg = np.random.default_rng(0).normal(0, 10, (64, 200, 2, 4))
    epochs = read_trials(save_mat(data={"EEG": eeg, "suppl_info": info}))
    assert (epochs.ch_names, labels_of(epochs)) == (names, LABELS * 2)


@pytest.mark.parametrize(
    "times",
    [[100, 200, 300, 599], [100, 300, 700], [1, 2, 3, 1001], [1, 2, 3.5, 700]],
)
def test_times_that_need_not_be_samples(save_npz, times):
    with pytest.warns(RuntimeWarning, match="not plain when"):
        assert not marks(read_recording(save_npz(eeg=EEG, fs=250, event_times=times)))


@pytest.mark.parametrize(
    "text",
    [
        '{"amp": {"sampling_rate": 250, "channels": ["O1", "Oz", "O2"]}, "a": [{}]}',
        "<?xml?><Task><SamplingFrequency>250</SamplingFrequency>"
        + "".join(
            f"<Input><ChannelName>{name}</ChannelName></Input>" for name in NAMES
        ),
    ],
)
def test_settings_in_one_text(save_npz, text):
    raw = read_recording(save_npz(eeg=EEG, metadata=text, frequency=12))
    assert (raw.info["sfreq"], raw.ch_names) == (250, NAMES)
    assert marks(raw) == [(0, "flicker 12 Hz")]


def test_events_follow_a_gap_and_a_cut(save_npz):
    kept = np.r_[:300, 400:1000]
    events = np.array([[100, 0, 1], [500, 0, 2]])
    path = save_npz(eeg=EEG[:, kept], times=TIMES[kept], events=events)
    assert marks(read_recording(path)) == [(0.4, "1"), (1.2, "BAD_gap"), (2.4, "2")]
    assert marks(read_recording(path, select="eeg[:,400:]")) == [(0.4, "2")]


def test_events_of_an_unknown_clock_are_not_guessed(save_npz):
    path = save_npz(eeg=EEG, fs=250, event_times=[2, 3000], event_labels=["a", "b"])
    with pytest.warns(RuntimeWarning, match="not plain when"):
        assert not marks(read_recording(path))


def test_each_recording_keeps_its_own_rate_and_names(save_mat):
    path = save_mat(
        a={"x": EEG, "fs": 250.0, "chan": cell(*NAMES)}, b={"x": EEG[::-1], "fs": 500.0}
    )
    assert list_contents(path) == {"a.x": "3 × 1000 numbers", "b.x": "3 × 1000 numbers"}
    raw = read_recording(path, select="b")
    assert (raw.info["sfreq"], raw.ch_names[0]) == (500, "EEG 1")
    raw = read_recording(path, select="a.x[1:]")
    assert (raw.info["sfreq"], raw.ch_names) == (250, ["Oz", "O2"])
    assert read_recording(path, select="a/x[-1]").ch_names == ["O2"]


def test_one_message_asks_for_all_and_its_examples_work(save_mat):
    path = save_mat(
        left=np.array([[EEG] * 2] * 4) * 1e3,
        right=np.array([[EEG] * 2] * 4),
        patient="Jane Roe",
    )
    with pytest.raises(
        InputError, match=r"left \(4 × 2 × 3 × 1000 numbers\)"
    ) as caught:
        read_recording(path)
    message = caught.value.message
    assert message.parameters == ("select", "sfreq", "unit")
    assert "Roe" not in message
    options = dict(re.findall(r'(select|unit)="(.*?)"', message))
    assert len(read_trials(path, sfreq=250, **options)) == 2


@pytest.mark.parametrize(
    ("select", "match"),
    [
        ("other", r"no variable 'other'. It has eeg \(3 × 1000 numbers\)"),
        ("eeg[3]", "axis 0 has no '3'"),
        ("eeg[0,0,0]", "too many indices"),
        ("eeg[0,0]", "no axis is left for time"),
        ("eeg[2:1]", "is empty"),
        ("eeg[time,time]", "each name one axis"),
        ("eeg[__import__('os')]", "axis 0 has no"),
        ("fs", "fs is no signal: it is a number"),
    ],
)
def test_a_wrong_selection(save_npz, select, match):
    with pytest.raises(InputError, match=match):
        read_recording(save_npz(eeg=EEG, fs=250), select=select)


@pytest.mark.parametrize(("n_rival", "is_plain"), [(125, True), (126, False)])
def test_a_much_smaller_array_is_no_rival(save_npz, n_rival, is_plain):
    path = save_npz(a=EEG, b=EEG[:, :n_rival], fs=250)
    if is_plain:
        assert read_recording(path).n_times == 1000
    else:
        with pytest.raises(InputError, match="Several variables"):
            read_recording(path)


def test_a_selection_that_a_format_cannot_take_is_not_dropped(tmp_path):
    raw = read_recording(
        np.save(tmp_path / "a.npy", EEG) or tmp_path / "a.npy", sfreq=250
    )
    raw.save(tmp_path / "a_raw.fif")
    with pytest.warns(RuntimeWarning, match="no variables, streams or sheets"):
        read_recording(tmp_path / "a_raw.fif", select="X")
    assert list_contents(tmp_path / "a_raw.fif") == list_contents(tmp_path / "no") == {}


def test_counts_beside_a_gain_are_not_taken_for_microvolts(save_npz):
    with pytest.raises(InputError, match="counts"):
        read_recording(save_npz(eeg=EEG.astype("i2"), fs=250, gain=0.1))


def test_hdf5_attributes_and_a_converter(tmp_path):
    with h5py.File(path := tmp_path / "a.h5", "w") as file:
        file["series/data"] = (EEG.T * 10).astype("i2")
        file["series/data"].attrs.update(unit="volts", conversion=1e-7)
        file["series"].attrs.update({"sampling rate": 250, "channels": NAMES})
    raw = read_recording(path)
    assert (raw.info["sfreq"], raw.ch_names) == (250, NAMES)
    np.testing.assert_allclose(raw.get_data(), EEG * 1e-6, atol=1e-7)


def test_fields_of_records_are_channels(tmp_path):
    np.save(
        tmp_path / "a.npy", np.rec.fromarrays([TIMES, *EEG], names=["time", *NAMES])
    )
    raw = read_recording(tmp_path / "a.npy")
    np.testing.assert_allclose(raw.get_data(NAMES), EEG * 1e-6)


TRIALS = np.random.default_rng(1).normal(0, 10, (4, 3, 500))
RATES = np.array([6.5, 12, 6.5, 60])
LABELS = [f"flicker {rate:g} Hz" for rate in RATES]


def labels_of(epochs):
    names = {code: name for name, code in epochs.event_id.items()}
    return [names[code] for code in epochs.events[:, 2]]


@pytest.mark.parametrize("axes", [(0, 1, 2), (1, 2, 0), (2, 0, 1), (0, 2, 1)])
def test_names_and_rates_tell_the_axes(save_mat, axes):
    path = save_mat(x=TRIALS.transpose(axes), fs=250.0, chan=cell(*NAMES), freqs=RATES)
    epochs = read_trials(path)
    assert (epochs.ch_names, labels_of(epochs)) == (NAMES, LABELS)
    np.testing.assert_allclose(epochs.get_data(), TRIALS * 1e-6)


def test_samples_by_trials_with_a_rate_for_each(save_mat):
    fields = {
        "EEG": TRIALS[:, 0].T,
        "TargetFrequency": RATES,
        "AmpSamplingFrequency": 512.0,
    }
    path = save_mat(Data=fields)
    epochs = read_trials(path)
    assert (epochs.info["sfreq"], labels_of(epochs)) == (512, LABELS)
    np.testing.assert_allclose(epochs.get_data(), TRIALS[:, :1] * 1e-6)
    assert marks(read_recording(path, select="EEG[:,1]")) == [(0, LABELS[1])]
    with pytest.raises(ValueError, match="read_trials"):
        read_recording(path)


def test_axes_that_the_file_does_not_explain(tmp_path):
    np.save(path := tmp_path / "a.npy", TRIALS)
    epochs = load_file(path, remarks := Remarks(), sfreq=250).inst
    assert [each.code for each in remarks.cautions] == ["axes-assumed"]
    np.testing.assert_allclose(epochs.get_data(), TRIALS * 1e-6)
    raw = read_recording(path, sfreq=250, select="X[1,0]")
    np.testing.assert_allclose(raw.get_data(), TRIALS[1, :1] * 1e-6)
    assert len(read_trials(path, sfreq=250, select="[channel,trial,time]")) == 3
    with pytest.raises(InputError, match="one continuous recording"):
        read_trials(path, sfreq=250, select="X[1]")
    np.save(path, TRIALS.T)
    with pytest.raises(InputError, match=re.escape('"X[time,channel,trial]"')):
        read_trials(path, sfreq=250)
    assert len(read_trials(path, sfreq=250, ch_names=NAMES)) == 4


@pytest.mark.parametrize(
    ("shape", "is_plain"),
    [((200, 99), True), ((200, 100), False), ((400, 100), True), ((399, 100), False)],
)
def test_time_is_much_the_longest_axis(save_npz, shape, is_plain):
    path = save_npz(x=np.random.default_rng(0).normal(0, 10, shape), fs=250)
    if is_plain:
        assert read_recording(path).n_times == shape[0]
    else:
        with pytest.raises(InputError, match=re.escape("x[time,channel]")):
            read_recording(path)


def test_many_short_trials_are_not_taken_for_time(save_npz):
    data = np.random.default_rng(0).normal(0, 10, (400, 3, 100))
    path = save_npz(x=data, fs=250, channels=NAMES)
    with pytest.raises(InputError, match=re.escape("x[time,channel=0:2,trial]")):
        read_trials(path, select="x[:,:2]")
    epochs = read_trials(path, select="x[trial,channel=0:2,time=10:]")
    np.testing.assert_allclose(epochs.get_data(), data[:, :2, 10:] * 1e-6)


def test_conditions_and_repeats_on_two_axes(save_npz):
    data = np.stack([TRIALS, -TRIALS], axis=-1).transpose(1, 2, 3, 0)
    path = save_npz(data=data, fs=250, channels=NAMES, freqs=RATES)
    epochs = read_trials(path)
    assert labels_of(epochs) == LABELS * 2
    np.testing.assert_allclose(epochs.get_data(), np.r_[TRIALS, -TRIALS] * 1e-6)
    assert labels_of(read_trials(path, select="data[:,:,trial,1]")) == [LABELS[1]] * 2


@pytest.mark.parametrize(
    ("codes", "freqs", "labels"),
    [
        ([1, 0, 1, 2], [12, 6.5, 60], ["6.5 Hz/1", "12 Hz/0", "6.5 Hz/1", "60 Hz/2"]),
        ([2, 1, 1, 2], [12, 6.5], ["6.5 Hz/2", "12 Hz/1", "12 Hz/1", "6.5 Hz/2"]),
        ([6.5, 12, 12, 12], [12, 6.5, 9], ["6.5 Hz", *["12 Hz"] * 3]),
        ([1, 2, 3, 4], [9, 8, 7, 6], ["9 Hz", "8 Hz", "7 Hz", "6 Hz"]),
        # Which rate a code stands for is not plain.
        ([1, 2, 1, 2], [12, 6.5, 9], None),
        ([2, 3, 2, 3], [12, 6.5], None),
        ([2, 1, 3, 4], [9, 8, 7, 6], None),
    ],
)
def test_codes_into_a_list_of_rates(save_npz, codes, freqs, labels):
    path = save_npz(X=TRIALS, y=codes, freqs=freqs, fs=250, ch_names=NAMES)
    epochs = read_trials(path)
    wanted = [f"flicker {each}" for each in labels] if labels else [*map(str, codes)]
    assert labels_of(epochs) == wanted
    if not labels or "/" in labels[0]:
        assert epochs.events[:, 2].tolist() == codes


def test_labels_without_a_name_and_trials_without_labels(save_npz):
    path = save_npz(arr_0=TRIALS, arr_1=[2, 1, 1, 2])
    assert read_trials(path, sfreq=250).events[:, 2].tolist() == [2, 1, 1, 2]
    # No code that a user gives a rate may meet them.
    assert read_trials(save_npz(X=TRIALS), sfreq=250).events[:, 2].min() > 255


def test_variables_belong_together_by_their_names(save_npz):
    path = save_npz(
        X_train=TRIALS, y_train=[0, 1, 0, 1], X_test=TRIALS, y_test=[5, 6, 6, 5], fs=250
    )
    assert labels_of(read_trials(path, select="X_test")) == [*"5665"]
    assert labels_of(read_trials(path, select="X_train")) == [*"0101"]
    path = save_npz(eeg=EEG, eeg_ds=EEG[:, ::2], fs=250, fs_ds=125, stim=TIMES > 1)
    assert read_recording(path, select="eeg_ds").info["sfreq"] == 125
    raw = read_recording(path, select="eeg")
    assert (raw.info["sfreq"], marks(raw)) == (250, [(1.004, "1")])


def test_python_has_the_trials_first(save_npz):
    with pytest.warns(RuntimeWarning, match="as trial × time × channel"):
        epochs = read_trials(save_npz(X=TRIALS.transpose(0, 2, 1), fs=250))
    np.testing.assert_allclose(epochs.get_data(), TRIALS * 1e-6)


def test_trials_with_a_counter_and_a_clock(save_npz):
    others = np.broadcast_to([np.arange(500) % 256, TIMES[:500] + 2e9], (4, 2, 500))
    data = np.concatenate([others[:, :1], TRIALS, others[:, 1:]], axis=1)
    epochs = read_trials(save_npz(X=data, fs=250))
    np.testing.assert_allclose(epochs.get_data(), TRIALS * 1e-6)


def test_an_array_of_structs_that_are_trials(save_mat):
    trials = structs(eeg=list(TRIALS), freq=RATES, chan=[cell(*NAMES)] * 4)
    epochs = read_trials(path := save_mat(trials=trials, fs=250.0))
    assert (epochs.ch_names, labels_of(epochs)) == (NAMES, LABELS)
    np.testing.assert_allclose(epochs.get_data(), TRIALS * 1e-6)
    raw = read_recording(path, select="trials[*].eeg[1]")
    np.testing.assert_allclose(raw.get_data(), TRIALS[1] * 1e-6)
    with pytest.raises(InputError, match="Several variables"):  # people are not pooled
        read_trials(save_mat(subjects=trials, fs=250.0))


def test_numbered_groups_of_unequal_trials(tmp_path):
    with h5py.File(path := tmp_path / "a.h5", "w") as file:
        for n, trial, rate, end in zip(
            [2, 9, 10, 11], TRIALS, RATES, [500, 490, 500, 300], strict=True
        ):
            file[f"trial_{n}/eeg"] = trial[:, :end].T
            file[f"trial_{n}"].attrs.update(frequency=rate, fs=250, channels=NAMES)
    with pytest.warns(RuntimeWarning, match="Leaving out 1 trial"):
        epochs = read_trials(path)
    assert labels_of(epochs) == LABELS[:3]
    np.testing.assert_allclose(epochs.get_data(), TRIALS[:3, :, :490] * 1e-6)


def test_trials_that_lack_samples(save_npz):
    data = TRIALS.copy()
    data[1, 0, 400:] = data[:, 2] = np.nan
    path = save_npz(X=data, y=[1, 2, 1, 7], fs=250, ch_names=NAMES)
    with pytest.warns(RuntimeWarning, match="Leaving out 1 trial"):
        epochs = read_trials(path)
    assert (epochs.events[:, 2].tolist(), epochs.info["bads"]) == ([1, 1, 7], ["O2"])


def eeglab(data, **fields):
    counts = dict(zip(["nbchan", "pnts", "trials"], [*data.shape, 1], strict=False))
    return {
        "data": data,
        "icaact": data + 1,
        "srate": 250.0,
        "chanlocs": structs(labels=NAMES, type=["EEG"] * 3),
        **{name: float(count) for name, count in counts.items()},
        **fields,
    }


def test_eeglab_structs(save_mat):
    first = eeglab(EEG / 100, event=structs(type=[3.0, "12Hz"], latency=[1.0, 251.0]))
    raw = read_recording(save_mat(EEG=first, ALLEEG=first))
    assert (raw.ch_names, marks(raw)) == (NAMES, [(0, "3"), (1, "12Hz")])
    np.testing.assert_allclose(raw.get_data(), EEG * 1e-8)

    events = structs(
        type=["cue", "6hz", "12hz", "key", "6hz", "12hz"],
        latency=[1.0, 51.0, 551.0, 700.0, 1051.0, 1551.0],
    )
    second = eeglab(TRIALS.transpose(1, 2, 0), event=events, xmin=-0.2)
    both = {name: [first.get(name, 0.0), second[name]] for name in second}
    path = save_mat(ALLEEG=structs(**both))
    path = path.replace(path.with_suffix(".set"))
    with pytest.raises(
        InputError, match=re.escape("ALLEEG[0].data (3 × 1000 numbers)")
    ):
        read_trials(path)
    epochs = read_trials(path, select="ALLEEG[1]")
    assert (epochs.tmin, labels_of(epochs)) == (-0.2, ["6hz", "12hz"] * 2)
    np.testing.assert_allclose(epochs.get_data(), TRIALS * 1e-6)


def test_fieldtrip_structs(save_mat):
    names = cell(*NAMES)
    raw = read_recording(
        save_mat(data={"trial": cell(EEG), "time": cell(TIMES), "label": names})
    )
    assert (raw.info["sfreq"], raw.ch_names) == (250, NAMES)
    times = TIMES[:500] - 0.2
    data = {
        "trial": cell(TRIALS[0], TRIALS[1, :, 10:], TRIALS[2, :, :-20]),
        "time": cell(times, times[10:], times[:-20]),
        "label": names,
        "trialinfo": np.array([[5.0, 0.3], [6, 0.4], [5, 0.5]]),
    }
    epochs = read_trials(save_mat(data=data))
    assert (epochs.tmin, labels_of(epochs)) == (-0.16, ["5", "6", "5"])
    np.testing.assert_allclose(epochs.get_data(), TRIALS[:3, :, 10:-20] * 1e-6)


def test_edf_like_header_and_a_matrix_of_seconds_codes_and_samples(save_mat):
    info = {"label": cell(*NAMES), "samples": [250, 250, 60], "duration": 1.0}
    events = np.array([[1, 33025, 251], [1, 32779, 251], [3, 32780, 751]], float)
    raw = read_recording(save_mat(eeg=EEG, info=info | {"records": 4.0}, events=events))
    assert sorted(marks(raw)) == [(1, "32779"), (1, "33025"), (3, "32780")]


def test_names_in_the_last_column_of_a_cell(save_mat):
    chan = np.array([[str(n), name] for n, name in enumerate(NAMES)], dtype=object)
    assert read_recording(save_mat(eeg=EEG, fs=250.0, chan=chan)).ch_names == NAMES


def test_one_hot_labels(save_npz):
    y = np.eye(2)[[0, 1, 1, 0, 1]]
    epochs = read_trials(save_npz(X=np.array([EEG] * 5), y=y, fs=250))
    assert (len(epochs["0"]), len(epochs["1"])) == (2, 3)


def test_pickled_labels_of_events_are_not_left_out_in_silence(save_npz):
    path = save_npz(eeg=EEG, fs=250, event_samples=[9, 500], event_types=cell("a", "b"))
    load_file(path, remarks := Remarks())
    assert [caution.code for caution in remarks.cautions] == ["events-unread"]
