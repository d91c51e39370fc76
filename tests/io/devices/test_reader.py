"""One signal, as each device writes it, and as people then save that again."""

import io
import re

import mne
import numpy as np
import openpyxl
import pandas as pd
import pytest

from mne_ssvep_lprp.io import find_photic_blocks, read_recording
from mne_ssvep_lprp.io.table.cells import parse_number

N = 600
RNG = np.random.default_rng(0)
ROWS = np.arange(N)
UV = RNG.normal(0, 12, (16, N)).round(2) + 800
AXES = RNG.normal([[0], [0], [1]], 0.2, (3, N)).round(3)  # of a moving head
BYTES = RNG.integers(0, 256, (6, N)) * (ROWS % 10 == 0)
MARKER = 3 * (ROWS == 300)
SITES = ["TP9", "AF7", "AF8", "TP10"]


def lines(*columns, sep=",", lost=()):
    cells = zip(*(np.broadcast_to(c, N).tolist() for c in columns), strict=True)
    rows = [sep.join(map(str, row)) for i, row in enumerate(cells) if i not in lost]
    return "\n".join(rows) + "\n"


def unix(sfreq, burst=1):
    """Return the times at which bursts of rows reach the computer."""
    late = np.random.default_rng(1).uniform(0, 0.004, N)[ROWS // burst]
    return (1.7e9 + ROWS // burst * burst / sfreq + late).round(6)


def clock(sfreq, form="%H:%M:%S.%f"):
    return pd.to_datetime(unix(sfreq, 4), unit="s").strftime(form).str[:-3].to_numpy()


def gui(sfreq, count=""):
    return f"%OpenBCI Raw EEG Data\n%{count}\n%Sample Rate = {sfreq} Hz\n"


def titles(*parts, sep=","):
    return sep.join(
        t for part in parts for t in ([part] if part == str(part) else part)
    )


def numbered(title, numbers):
    return [f"{title}{number}" for number in numbers]


def gui_5(aux, stop=192, pins=BYTES):
    names = numbered("EXG Channel ", range(8)), numbered("Accel Channel ", range(3))
    end = "Timestamp", "Other", "Timestamp (Formatted)"
    return (
        gui(250, "Number of channels = 8")
        + titles("Sample Index", *names, aux, *end, sep=", ")
        + "\n"
        + lines(
            *(ROWS % 256.0, *UV[:8], *AXES, stop, *pins, unix(250, 10), MARKER),
            clock(250, "%Y-%m-%d %H:%M:%S.%f"),
            sep=", ",
        )
    )


def cyton(count=8, sfreq=250, marker=(MARKER,), **options):
    counter = ROWS * count // 8 % 256
    rest = *AXES, 192, *BYTES, 0, 0, 0, unix(sfreq, 10), *marker
    return lines(counter, *UV[:count], *rest, sep="\t", **options)


def ganglion(packets, **options):
    rest = *AXES, 0, 0, 0, 0, 0, unix(200, 2), MARKER
    return lines(packets, *UV[:4], *rest, sep="\t", **options)


def headband(size, count, *rest, sfreq=256, **options):
    packets = 700 + (ROWS + 5) // size
    return lines(packets, *UV[:count], *rest, unix(sfreq), MARKER, sep="\t", **options)


def unicorn(*more, valid=1, **options):
    return lines(*UV[:8], *AXES, *AXES * 30, 93.333, ROWS + 7, valid, *more, **options)


def mind_monitor(sfreq=256):
    bands, raw = [f"Alpha_{s}" for s in SITES], [f"RAW_{s}" for s in SITES]
    header = titles(
        "TimeStamp", bands, raw, "AUX_RIGHT,Mellow,HeadBandOn,HSI_TP9,Elements"
    )
    times = clock(sfreq, "%Y-%m-%d %H:%M:%S.%f")
    rows = lines(times, *AXES[[0, 1, 2, 0]], *UV[:5], UV[6], 1, 1.0).splitlines()
    for row, text in [(300, "/Marker/1"), (99, "/muse/blink"), (99, "/muse/blink")]:
        rows.insert(row, times[row] + "," * 13 + text)
    return "\n".join([header, times[0] + "," * 13 + "/muse/connected", *rows, ""])


def muse_direct():
    header = "timestamps,eeg_1,eeg_2,eeg_3,eeg_4,eeg_5,acc_1,drlref_1,hsi_precision_1"
    rows = lines(unix(256), *UV[:4], "", "", "", "").splitlines()
    for row in range(N - 5, 0, -5):
        rows.insert(row, f"{unix(256)[row]},,,,,,0.1,{UV[5, row]},1")
    return "\n".join([header, *rows, ""])


def muse_player():
    rows = lines(unix(220), "/muse/eeg", *UV[:4], sep=", ").splitlines()
    for row in range(N - 20, -1, -20):
        rows.insert(row, f"{unix(220)[row]}, /muse/elements/alpha, 0.1, 0.2, 0.3, 0.4")
        rows.insert(row, f"{unix(220)[row]}, /muse/acc, 1.5, 2.5, 3.5")
    return "\n".join([*rows, ""])


def dsi():
    ends = "Trigger,Time_Offset,ADC_Status,ADC_Sequence,Event,Comments"
    return (
        "# Mains_Frequency_(Hz) =,60\n# Sample_Frequency_(Hz) =,300\n"
        "# Filter_Delay_(ms) =,43.3\n# Sensor_Data_Units =,uV\n"
        f"# Channel_Number =,ch_1,ch_2,ch_3,ch_4,{ends}\nTime,O1,O2,CM,X1,{ends}\n"
    ) + lines((ROWS / 300).round(4), *UV[:4], MARKER, ROWS * 6, 0, ROWS % 256, 0, "")


def emotiv(interpolated=0):
    return (
        "title:A B, headset type:EPOCX, channels:12, sampling rate:eeg_256;mot_64\n"
        "Timestamp,EEG.Counter,EEG.Interpolated,EEG.O1,EEG.O2,EEG.RawCq,MarkerIndex,"
        "MarkerType,MarkerValueInt,CQ.O1,FE.UpperFaceActionPower,MC.ActionPower\n"
    ) + lines(
        *(unix(256), ROWS % 256, interpolated, *UV[:2], UV[2], MARKER // 3),
        *(MARKER // 3, MARKER, 4, AXES[0], AXES[1]),
    )


def emotiv_bench():
    return (
        "title:A, recorded:01.02.15 10.00.00, sampling:128, subject:B, labels:COUNTER "
        "INTERPOLATED O1 O2 RAW_CQ GYROX MARKER TIME_STAMP_s TIME_STAMP_ms , chan:9, "
        "units:emotiv\n"
    ) + lines(
        *(ROWS % 129, 0, *UV[:2], UV[2], UV[3], MARKER, ROWS // 128),
        ROWS * 1000 // 128 % 1000,
        sep=", ",
    )


def openvibe(events):
    cells = [events.get(row, ",,") for row in ROWS]
    header = "Time:128Hz,Epoch,O1,O2,Event Id,Event Date,Event Duration\n"
    return header + lines(5 + ROWS / 128, ROWS // 32, *UV[:2], cells)


def openvibe_1():
    rate = np.where(ROWS, "", "128")
    return "Time (s);O1;O2;Sampling Rate\n" + lines(ROWS / 128, *UV[:2], rate, sep=";")


def easy(count=8):
    nanovolts, times = (UV[:count] * 1000).round().astype(int), 1700000000000 + 2 * ROWS
    return lines(*nanovolts, *(AXES * 9810).astype(int), MARKER, times, sep="\t")


PINS = titles("Not Used", numbered("Digital Channel ", range(6)), sep=", ")
UNICORN = titles(
    numbered("EEG ", range(1, 9)),
    numbered("Accelerometer ", "XYZ") + numbered("Gyroscope ", "XYZ"),
    "Battery Level,Counter,Validation Indicator\n",
)
RECORDER = titles(
    numbered("EEG ", range(1, 9)),
    numbered("ACC ", "XYZ") + numbered("GYR ", "XYZ"),
    "CNT,BAT,VALID,DT,STATUS\n",
)
RECORDED = lines(*UV[:8], *AXES, *AXES * 30, ROWS + 7, 93.3, 1, 4 + AXES[0], MARKER)
BARE = lines(ROWS % 256, *UV[:8], *AXES, sep=", ")
# The text, its rate, its number of inputs, and whether it has the marker.
EXPORTS = {
    "GUI 1": (gui(250.0) + lines(ROWS % 256, *UV[:8], UV[9]), 250, 8, False),
    "GUI 2": (gui(250.0) + BARE, 250, 8, False),
    "GUI 3, Ganglion": (
        gui(200.0) + lines(ROWS % 201, *UV[:4], *AXES, clock(200), sep=", "),
        *(200, 4, False),
    ),
    "GUI 4, Daisy": (
        gui(125.0, "Number of channels = 16")
        + lines(2 * ROWS % 256, *UV, *AXES, clock(125), (unix(125) * 1e3).astype(int)),
        *(125, 16, False),
    ),
    "GUI 4, header cut off": (
        lines(ROWS % 256, *UV[:8], *AXES, clock(250)),
        *(250, 8, False),
    ),
    "GUI 5": (gui_5(["Other"] * 7), 250, 8, True),
    "GUI 6": (gui_5(PINS), 250, 8, True),
    "BrainFlow, Cyton": (cyton(), 250, 8, True),
    "BrainFlow, no marker": (cyton(marker=()), 250, 8, False),
    "BrainFlow, Daisy": (cyton(16, 125), 125, 16, True),
    "BrainFlow, Ganglion": (ganglion(100 + ROWS // 2 % 100), 200, 4, True),
    "BrainFlow, Unicorn": (unicorn(unix(250), MARKER), 250, 8, True),
    "BrainFlow, Muse": (headband(12, 5), 256, 5, True),
    "BrainFlow, BrainBit": (
        headband(2, 4, 0, 0, 0, 0, 87 - ROWS // 250, sfreq=250),
        *(250, 4, True),
    ),
    "Unicorn Recorder": (RECORDER + RECORDED, 250, 8, True),
    "Unicorn Recorder, bare": (RECORDED, 250, 8, True),
    "Unicorn": (UNICORN + unicorn(), 250, 8, False),
    "Unicorn, bare": (unicorn(MARKER), 250, 8, True),
    "muse-lsl": (
        titles("timestamps", SITES, "Right AUX,Marker0\n")
        + lines(unix(256, 12), *UV[:5], MARKER),
        *(256, 5, True),
    ),
    "Mind Monitor": (mind_monitor(), 256, 5, False),
    "Muse Direct": (muse_direct(), 256, 4, False),
    "DSI": (dsi(), 300, 2, True),
    "EmotivPRO": (emotiv(), 256, 2, True),
    "TestBench": (emotiv_bench(), 128, 2, True),
    "TestBench, more labels than columns": (
        emotiv_bench().replace("_ms ", "_ms CQ_O1 CQ_O2"),
        *(128, 2, True),
    ),
    "emokit": (
        "Timestamp,AF3 Value,AF3 Quality,O1 Value,O1 Quality,X\n"
        + lines(clock(128), UV[0], UV[2], UV[1], UV[3], UV[4]),
        *(128, 2, False),
    ),
    "OpenViBE 1": (openvibe_1(), 128, 2, False),
    "OpenViBE 2": (openvibe({290: f"3,{5 + 300 / 128},0"}), 128, 2, True),
}
CARD_ROWS = re.sub(r"(?m)^(\d*[1-9](?:, [^,]+){8}),.*", r"\1", BARE)
NO_TABLES = {
    "GUI, decimal commas": (gui(250.0) + BARE.replace(".", ","), 250, 8, False),
    "GUI, from a card": (
        gui(250.0) + CARD_ROWS + "%STOP AT\n00012345\n",
        250,
        8,
        False,
    ),
    "GUI, from a card that moves late": (
        "%OBCI Data Log\n%Sample Rate = 250\n"
        + lines(
            ROWS % 256.0, *UV[:8], np.where(ROWS == 590, "8.0,0.0,9.0", "-")
        ).replace(",-\n", "\n")
        + "%Total time mS:\n812.0\n",
        *(250, 8, False),
    ),
    "MusePlayer": (muse_player(), 220, 4, False),
}


@pytest.fixture
def read(tmp_path):
    def write_and_read(text, name="a.csv", **arguments):
        (tmp_path / name).write_text(text, "utf-8")
        return read_recording(tmp_path / name, **arguments)

    return write_and_read


def events(raw):
    return [
        (round(a["onset"] * raw.info["sfreq"]), a["description"])
        for a in raw.annotations
        if not a["description"].startswith("/")
    ]


def assert_reads_as(raw, sfreq, count, has_marker):
    assert raw.info["sfreq"] == sfreq
    np.testing.assert_allclose(raw.get_data("eeg") * 1e6, UV[:count], atol=0.02)
    assert events(raw) == [(300, "3")] * has_marker


@pytest.mark.parametrize("name", EXPORTS | NO_TABLES)
def test_export_as_it_was_written(read, name):
    text, *expected = (EXPORTS | NO_TABLES)[name]
    assert_reads_as(read(text), *expected)


def cells_of(text):
    rows = [re.split(r"[,;\t] ?", line) for line in text.splitlines()]
    width = max(map(len, rows))
    return [row + [""] * (width - len(row)) for row in rows]


@pytest.mark.parametrize("name", EXPORTS)
def test_export_saved_again_in_another_locale(tmp_path, name):
    text, *expected = EXPORTS[name]
    rows = [";".join(row) for row in cells_of(text)]
    text = re.sub(r"(?<=\d)\.(?=\d)", ",", "\r\n".join(["Versuch 7", "", *rows]))
    (tmp_path / "a.csv").write_text(text, "utf-16", newline="")
    assert_reads_as(read_recording(tmp_path / "a.csv"), *expected)


@pytest.mark.parametrize("name", ["GUI 6", "BrainFlow, Cyton", "DSI", "OpenViBE 2"])
def test_export_saved_as_a_workbook(tmp_path, name):
    text, *expected = EXPORTS[name]
    sheet = (book := openpyxl.Workbook(write_only=True)).create_sheet()
    for row in cells_of(text):
        sheet.append([c and (c if parse_number(c) is None else float(c)) for c in row])
    book.save(tmp_path / "a.xlsx")
    assert_reads_as(read_recording(tmp_path / "a.xlsx"), *expected)


@pytest.mark.parametrize("form", ["numbered", "indexed", "transposed"])
def test_brainflow_array_saved_by_a_script(read, form):
    frame = pd.read_csv(io.StringIO(cyton()), sep="\t", header=None, dtype=float)
    text = {
        "numbered": frame.to_csv(index=False),
        "indexed": frame.to_csv(),
        "transposed": frame.T.to_csv(index=False, header=False),
    }
    assert_reads_as(read(text[form]), 250, 8, True)


OLD_PACKETS = np.where(ROWS % 201, 100 + (ROWS % 201 + 1) // 2, 0)


@pytest.mark.parametrize(
    "text",
    [
        cyton(lost=(51, 52)),
        cyton(16, 125, lost=(51, 52)),
        ganglion(OLD_PACKETS, lost=(51, 52)),
        ganglion((ROWS + 1) // 2 % 100, lost=(51, 52)),
        unicorn(MARKER, lost=(51, 52)),
    ],
    ids=["Cyton", "Daisy", "Ganglion 2", "Ganglion 3", "Unicorn"],
)
def test_counter_shows_a_loss_that_the_times_hide(read, text):
    raw = read(text)
    assert events(raw) == [(51, "BAD_gap"), (300, "3")]
    np.testing.assert_allclose(raw.get_data([0])[0, 53:] * 1e6, UV[0, 53:])


def test_muse_loses_whole_packets_and_brainflow_does_not_name_its_sites(read):
    raw = read(headband(12, 4, lost=range(55, 67)))
    assert (raw.n_times, raw.ch_names[:4]) == (N, SITES)
    assert events(raw) == [(55, "BAD_gap"), (300, "3")]


@pytest.mark.parametrize("times", [(), (clock(250),)], ids=["untimed", "timed"])
def test_garbled_number_of_one_packet_is_no_loss(read, times):
    counter = np.where(ROWS == 100, 7, ROWS % 256)
    raw = read(gui(250.0) + lines(counter, *UV[:8], *AXES, *times))
    assert_reads_as(raw, 250, 8, False)


def test_counter_that_starts_anew_loses_no_more_than_the_times_show(read):
    counter = np.where(ROWS < 300, ROWS, ROWS - 300) % 256
    raw = read(gui(250.0) + lines(counter, *UV[:8], *AXES, clock(250)))
    assert events(raw) == [(300, "BAD_gap")]
    assert N < raw.n_times < N + 5


def test_emotiv_interval_is_one_event(read):
    index = np.select([ROWS == 100, ROWS == 356, ROWS == 400], [1, -1, 2])
    header = "sampling rate:128\nEEG.Counter,EEG.O1,MarkerIndex,MarkerValueInt\n"
    raw = read(header + lines(ROWS % 128, UV[0], index, 12 * (index != 0)))
    assert events(raw) == [(100, "12"), (400, "12")]
    assert raw.annotations.duration.tolist() == [2, 0]


@pytest.mark.parametrize("filling", [-1, UV[:8, 99:100] * 1000], ids=["blank", "held"])
def test_neuroelectrics_rows_that_stand_for_lost_ones(read, filling):
    nanovolts = np.where(ROWS // 10 == 10, filling, UV[:8] * 1000).round()
    raw = read(lines(*nanovolts, MARKER, 1700000000000 + 2 * ROWS), "a.easy")
    assert events(raw) == [(100, "BAD_missing"), (300, "3")]


def test_dead_inputs_keep_their_numbers(read):
    inputs = [0, -187500.02, UV[0], (ROWS < 25) * 187500, UV[1], 0, 0, 0]
    text = gui(250.0) + lines(ROWS % 256, *inputs, *AXES)
    raw = read(text)
    assert raw.ch_names[:8] == numbered("EEG ", range(1, 9))
    assert raw.info["bads"] == numbered("EEG ", "124678")
    np.testing.assert_allclose(raw.get_data(["EEG 3", "EEG 5"]) * 1e6, UV[:2])
    assert read(text, ch_names=["O1", "O2"]).ch_names[2:5] == ["O1", "EEG 4", "O2"]


def test_row_of_zeros_before_the_first_packet_is_no_sample(read):
    raw = read(gui(250.0) + lines(ROWS % 256, *UV[:8] * (ROWS > 0), *AXES))
    assert events(raw) == [(0, "BAD_missing")]


def test_pins_are_markers_in_digital_mode(read):
    raw = read(gui_5(["Other"] * 7, 193, [(ROWS // 100 == 2) * 1, *[0] * 5]))
    assert events(raw) == [(200, "1"), (300, "3")]


def test_inputs_that_were_converted_to_volts_are_not_taken_for_microvolts(read):
    text = titles("timestamps", SITES) + "\n" + lines(unix(256), *UV[:4] / 1e6)
    assert_reads_as(read(text), 256, 4, False)


def test_board_of_several_rates_asks_for_one(read):
    with pytest.raises(ValueError, match="such as sfreq=250 or sfreq=500"):
        read(BARE)


@pytest.mark.parametrize("count", [8, 16])
def test_sd_card(read, count):
    counts = np.round((UV[:count] - 800) / 0.02235174).astype(int)
    digits = [[f"{value & 0xFFFFFF:06X}" for value in row] for row in counts]
    rows = lines([f"{i % 256:02X}" for i in ROWS], *digits).splitlines()
    rows[::10] = [f"{row},FFF0,0010,1F80" for row in rows[::10]]
    text = "\n".join(["%STOP AT", "0001D4C0", *rows, "%Total time mS:", "00001234\0\0"])
    raw = read(text, "OBCI_01.TXT")
    assert (raw.info["sfreq"], events(raw)) == (250, [])
    np.testing.assert_allclose(raw.get_data() * 1e6, UV[:count] - 800, atol=0.012)


@pytest.mark.parametrize("length", [4, 5])
def test_samples_that_the_device_made_up_are_bad(read, length):
    is_made_up = ((ROWS >= 100) & (100 + length > ROWS)).astype(int)
    for text in (emotiv(is_made_up), unicorn(MARKER, valid=1 - is_made_up)):
        bad = [(100, "BAD_interpolated")] * (length > 4)
        assert events(read(text)) == [*bad, (300, "3")]


def test_mind_monitor_has_marks_between_its_rows_and_must_save_all_of_them(read):
    marks = read(mind_monitor()).annotations
    assert marks.onset[marks.description == "/Marker/1"] * 256 == [300]
    with pytest.raises(ValueError, match="interval set to Constant"):
        read(mind_monitor(1))


def test_dsi_states_its_mains_and_has_other_sensors_in_volts(read):
    raw = read(dsi())
    assert raw.info["line_freq"] == 60
    np.testing.assert_allclose(raw.get_data(["CM", "X1"]) * 1e6, UV[2:4])


INFO = "Total number of channels: {}\nNumber of EEG channels: 2\nEEG units: nV\n"


@pytest.mark.parametrize(
    "montage",
    ["\tChannel 1: Oz\n\tChannel 2: O1\n", "Channel 1: \n Position: Oz\nChannel 2: O1"],
)
def test_neuroelectrics_with_its_info(read, tmp_path, montage):
    (tmp_path / "a.info").write_text(INFO.format(8) + montage)
    raw = read(easy(), "a.easy")
    assert_reads_as(raw, 500, 8, True)
    assert raw.ch_names[:3] == ["Oz", "O1", "EEG 3"]
    assert_reads_as(read(easy(), "a.csv"), 500, 8, True)


def test_neuroelectrics_without_its_own_info(read, tmp_path):
    assert_reads_as(read(easy(), "a.easy"), 500, 8, True)
    (tmp_path / "a.info").write_text(INFO.format(20))
    with pytest.raises(ValueError, match="13 columns are not those of 20 channels"):
        read(easy(), "a.easy")


def test_openvibe_lists_events_in_one_cell_and_a_label_lasts_for_its_flicker(read):
    raw = read(openvibe({9: "32773:33025,5.5:5.5,0:0", 99: "32779:32780,6:9,0:0"}))
    assert sorted(events(raw)) == [
        *((64, "32773"), (64, "33025")),
        *((128, "32779"), (128, "Label_01"), (512, "32780")),
    ]
    assert mne.find_events(raw)[:, 0].tolist() == [64, 128, 512]
    (block,) = find_photic_blocks(raw, labels={"Label_01": 12})
    assert (block.onset, block.duration) == (1, 3)


def test_openvibe_1_takes_only_its_own_stimulations(read, tmp_path):
    stimulations = "Time (s);Identifier;Duration\n2.34375;{};0\n99;9;0\n"
    (tmp_path / "s2-stim.csv").write_text(stimulations.format(7))
    assert events(read(openvibe_1(), "s1-signal.csv")) == []
    (tmp_path / "s1-stim.csv").write_text(stimulations.format(3))
    assert_reads_as(read(openvibe_1(), "s1-signal.csv"), 128, 2, True)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "Time (s);Identifier;Duration\n" + lines(ROWS, MARKER, 0, sep=";"),
            "signal's",
        ),
        ("Time:1x2:128,End Time,O1:0,O1:64\n" + lines(ROWS, ROWS, *UV[:2]), "spectrum"),
        (openvibe({9: "1:2,5.5,0:0"}), "line 11 have not one date"),
    ],
    ids=["stimulations", "spectrum", "damaged"],
)
def test_openvibe_file_that_is_no_signal(read, text, message):
    with pytest.raises(ValueError, match=message):
        read(text)


@pytest.mark.parametrize(
    ("name", "order"),
    [
        ("GUI 5", lambda places: places[::-1]),
        ("GUI 6", lambda places: places[::-1]),
        ("GUI 6", lambda places: places[9:] + places[:9]),
        ("GUI 6", lambda places: places[:12] + places[13:]),
    ],
    ids=["5 reversed", "6 reversed", "inputs last", "no stop byte"],
)
def test_openbci_columns_are_known_in_any_order(read, name, order):
    rows = cells_of(EXPORTS[name][0])[3:]
    if name == "GUI 6":
        rows[0][-2] = "Marker Channel"
    places = order(list(range(len(rows[0]))))
    text = "\n".join(",".join(row[place] for place in places) for row in rows)
    raw = read(text + "\n")
    raw.reorder_channels(sorted(raw.ch_names))
    assert_reads_as(raw, 250, 8, True)


@pytest.mark.parametrize("name", ["Cyton", "Ganglion", "Muse"])
def test_brainflow_packet_number_that_stays_zero_is_no_input(read, name):
    text, *expected = EXPORTS[f"BrainFlow, {name}"]
    assert_reads_as(read(re.sub(r"(?m)^\d+", "0", text)), *expected)


def test_az_beside_ax_and_ay_is_no_electrode(read):
    raw = read("t,ch1,ch2,ax,ay,az\n" + lines(ROWS / 250, *UV[:2], *AXES * 100))
    assert_reads_as(raw, 250, 2, False)


def test_untitled_trigger_with_many_pulses_is_no_clock(read):
    raw = read(lines(*UV[:2], 1 * (ROWS % 60 == 30)), sfreq=250)
    assert events(raw) == [(row, "1") for row in range(30, N, 60)]


def test_column_called_sample_may_be_the_signal(read):
    assert_reads_as(read("time,sample\n" + lines(ROWS / 250, UV[0])), 250, 1, False)


@pytest.mark.parametrize(
    "name", ["BrainFlow, Muse", "BrainFlow, BrainBit", "Muse Direct", "Mind Monitor"]
)
def test_export_whose_rows_pandas_has_numbered(read, name):
    text, *expected = EXPORTS[name]
    options = {"sep": "\t", "header": None} if "BrainFlow" in name else {}
    frame = pd.read_csv(io.StringIO(text), **options)
    assert_reads_as(read(frame.to_csv()), *expected)
