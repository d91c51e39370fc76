"""Each of MNE's readers is reached, on files that imitate the vendors'."""

import datetime
import inspect
import struct
import sys

import mne
import numpy as np
import pytest
from eeglabio.epochs import export_set

from mne_ssvep_lprp.io import limits, read_recording, read_trials
from mne_ssvep_lprp.io.recording import is_recording
from mne_ssvep_lprp.io.vendors import bci2000, fif, formats, links, neuroscan

COUNTS = np.random.default_rng(0).normal(0, 100, (1000, 2)).round()  # of 0.1 µV


def persyst(folder, born="-"):
    COUNTS.astype("<i2").tofile(folder / "a.dat")
    (folder / "a.lay").write_text(
        "[FileInfo]\nFile=a.dat\nFileType=Interleaved\nSamplingRate=250\nHeaderLength=0\n"
        "Calibration=0.1\nWaveformCount=2\nDataType=0\n[Patient]\nSex=\nHand=\n"
        f"BirthDate={born}\nID=\nTestDate=01/01/2020\nTestTime=12:00:00\n"
        "[ChannelMap]\nO1-Ref=1\nO2-Ref=2\n[Comments]\n"
    )
    return folder / "a.dat"


def nicolet(folder):
    COUNTS.astype("<i2").tofile(folder / "a.data")
    (folder / "a.head").write_text(
        "start_ts=2020-01-01 12:00:00.000\nnum_samples=1000\nsample_freq=250\n"
        "conversion_factor=0.1\nnum_channels=2\nelec_names=[O1,O2]\n"
    )
    return folder / "a.head"


def bci(folder):
    header = (
        "BCI2000V= 1.1 HeaderLen=  400 SourceCh= 2 StatevectorLen= 1 "
        "DataFormat= int32\r\n"
        "[ State Vector Definition ]\r\nRunning 8 0 0 0\r\n[ Parameter Definition ]\r\n"
        "Source int SamplingRate= 250Hz % % %\r\n"
        "Source floatlist SourceChOffset= 2 0 7 0 % %\r\n"
        "Source floatlist SourceChGain= 2 0.1 -1e-4mV 1 % % // to µV\r\n"
        "Source list ChannelNames= 2 EEG%20O1 O2\r\n"
    )
    frames = np.zeros(1000, dtype=[("eeg", "<i4", 2), ("state", "u1")])
    frames["eeg"] = COUNTS * [1, -1] + [0, 7]
    (folder / "a.dat").write_bytes(
        header.encode().ljust(398) + b"\r\n" + frames.tobytes()
    )
    return folder / "a.dat"


def cnt(folder, width):
    """As many are, with a count of samples in the header that is wrong."""
    header = bytearray(900 + 2 * 75)
    header[225:247] = b"01/01/20\0\00012:00:00\0\0\0\0"
    samples = COUNTS.astype(width).tobytes()
    struct.pack_into("<H4xH", header, 370, 2, 250)
    struct.pack_into("<i", header, 864, 777)
    struct.pack_into("<i", header, 886, len(header) + len(samples))
    for place, name in enumerate([b"O1", b"O2"]):
        struct.pack_into(
            "<19s2f32xf8xf", header, 900 + 75 * place, name, place, 1, 20.48, 1
        )
    (folder / "a.cnt").write_bytes(header + samples + struct.pack("<Bii", 2, 0, 0))
    return folder / "a.cnt"


def egi(folder):
    header = struct.pack(
        ">i6hi5hih", 4, 2020, 1, 1, 12, 0, 0, 0, 250, 2, 1, 0, 0, 1000, 0
    )
    (folder / "a.raw").write_bytes(header + (COUNTS / 10).astype(">f4").tobytes())
    return folder / "a.raw"


def curry(folder):
    (COUNTS / 10).astype("<f4").tofile(folder / "a.dat")
    start = "".join(
        f"Start{part} = 1\n"
        for part in ("Year", "Month", "Day", "Hour", "Min", "Sec", "Millisec")
    )

    def listed(name, lines):
        return (
            f"\n{name} START\n{name} END\n{name} START_LIST\n{lines}{name} END_LIST\n"
        )

    (folder / "a.dap").write_text(
        "NumSamples = 1000\nNumChannels = 2\nNumTrials = 1\nSampleFreqHz = 250\n"
        "SampleTimeUsec = 4000\nTriggerOffsetUsec = 0\nDataFormat = 6\n"
        f"DataSampOrder = SAMP\nDataByteOrder = INTEL\nAmplifierInfo = \n{start}"
        "DEVICE_PARAMETERS START\nDataUnit = uV\nNumChanThisGroup = 2\n"
        "DEVICE_PARAMETERS END\n"
        + listed("IMPEDANCE_VALUES", "5 5\n")
        + listed("EPOCH_INFORMATION", "")
    )
    (folder / "a.rs3").write_text(
        listed("LABELS", "O1\nO2\n") + listed("SENSORS", "30 90 20\n-30 90 20\n")
    )
    return folder / "a.dat"


def mff(folder):
    from mffpy.bin_writer import BinWriter
    from mffpy.writer import Writer

    writer = Writer(str(folder / "a.mff"))
    writer.addxml(
        "fileInfo", recordTime=datetime.datetime(2020, 1, 1, tzinfo=datetime.UTC)
    )
    writer.add_coordinates_and_sensor_layout("HydroCel GSN 32 1.0")
    samples = BinWriter(sampling_rate=250)
    samples.add_block(np.tile(COUNTS.T / 10, (17, 1))[:33].astype("f4"))
    writer.addbin(samples)
    writer.write()
    return folder / "a.mff"


@pytest.mark.filterwarnings("ignore::RuntimeWarning", "ignore::ResourceWarning")
@pytest.mark.parametrize(
    ("write", "first"),
    [
        (persyst, "O1"),
        (nicolet, "O1"),
        (bci, "O1"),
        (lambda folder: cnt(folder, "<i2"), "O1"),
        (lambda folder: cnt(folder, "<i4"), "O1"),
        (egi, "E1"),
        (curry, "O1"),
        (mff, "E1"),
    ],
)
def test_values_in_volts_and_nothing_printed(tmp_path, capsys, write, first):
    raw = read_recording(write(tmp_path))
    assert (raw.ch_names[0], raw.info["sfreq"]) == (first, 250)
    np.testing.assert_allclose(raw.get_data([0, 1]), COUNTS.T * 1e-7, atol=1e-11)
    assert not capsys.readouterr().out


def test_nedf_can_be_read_from_any_sample(tmp_path):
    header = (
        "<nedf><NEDFversion>1.4</NEDFversion><NumberOfChannelsOfAccelerometer>3"
        "</NumberOfChannelsOfAccelerometer><EEGSettings><TotalNumberOfChannels>2"
        "</TotalNumberOfChannels><EEGSamplingRate>500</EEGSamplingRate>"
        "<NumberOfRecordsOfEEG>1000</NumberOfRecordsOfEEG><EEGMontage><Channel1>O1"
        "</Channel1><Channel2>O2</Channel2></EEGMontage></EEGSettings></nedf>"
    )
    samples = np.zeros((1000, 10), "u1")  # 24 bits of each channel, and a trigger
    samples[:, :6] = COUNTS.astype(">i4")[..., None].view("u1")[..., 1:].reshape(-1, 6)
    (path := tmp_path / "a.nedf").write_bytes(
        header.encode().ljust(10240, b"\0")
        + np.c_[np.zeros((200, 6), "u1"), samples.reshape(200, -1)].tobytes()
    )
    values = read_recording(path).get_data("O2", 3, 504)[0]
    assert np.corrcoef(values, COUNTS[3:504, 1])[0, 1] > 0.9999


@pytest.mark.parametrize("write", [persyst, nicolet, bci, egi, curry])
def test_a_folder_has_each_recording_once(tmp_path, write):
    write(tmp_path)
    (tmp_path / "other.dat").write_bytes(bytes(range(256)))
    assert sum(map(is_recording, tmp_path.iterdir())) == 1


def test_a_table_under_a_vendors_suffix(tmp_path):
    np.savetxt(tmp_path / "a.con", COUNTS / 10)
    assert read_recording(tmp_path / "a.con", sfreq=250).n_times == 1000


def test_every_reader_of_mne_is_in_the_table():
    source = "".join(map(inspect.getsource, (formats, bci2000, fif, links, neuroscan)))
    own = {"read_raw_edf", "read_raw_bdf", "read_raw_fieldtrip"}
    readers = {name for name in dir(mne.io) if name.startswith("read_raw_")}
    assert {name for name in readers if name not in source} == own


def test_a_missing_package_is_named(tmp_path, monkeypatch):
    (tmp_path / "a.cnt").write_bytes(b"RIFF\0\0\0\0CNT ")
    monkeypatch.setitem(sys.modules, "antio", None)
    with pytest.raises(ValueError, match=r"pip install antio$"):
        read_recording(tmp_path / "a.cnt")


def test_no_date_of_a_header_is_repeated(tmp_path):
    header = persyst(tmp_path).with_suffix(".lay")
    header.write_text(header.read_text().replace("01/01/2020", "31/12/1987"))
    with pytest.raises(ValueError, match="MNE cannot read this as Persyst") as caught:
        read_recording(header)
    assert "1987" not in str(caught.value)


def test_bci2000_that_ends_within_its_header(tmp_path):
    path = bci(tmp_path)
    path.write_bytes(path.read_bytes()[:300])
    with pytest.raises(ValueError, match="ends within its header"):
        read_recording(path)


@pytest.fixture
def epochs():
    info = mne.create_info(["EEG O1-Ref", "O2"], 250, "eeg")
    data = COUNTS.reshape(4, 250, 2).transpose(0, 2, 1) * 1e-7
    events = np.c_[np.arange(4) * 250 + 50, [0] * 4, [1, 2, 1, 2]]
    return mne.EpochsArray(data, info, events, -0.2, {"12hz": 1, "15hz": 2})


@pytest.mark.parametrize("name", ["a-epo.fif", "any name.fif.gz", "a.set"])
def test_files_of_trials(epochs, tmp_path, name):
    path = tmp_path / name
    if name == "a.set":
        export_set(
            path,
            epochs.get_data(),
            250,
            epochs.events,
            -0.2,
            epochs.tmax,
            epochs.ch_names,
            epochs.event_id,
        )
    else:
        epochs.save(path, verbose="error")
    back = read_trials(path, ch_names=["Oz", "O2"])
    assert (back.ch_names, back.tmin) == (["Oz", "O2"], -0.2)
    np.testing.assert_allclose(
        back["15hz"].get_data(), epochs["15hz"].get_data(), atol=1e-11
    )
    with pytest.raises(ValueError, match=r"holds 4 trials.*read_trials"):
        read_recording(path)


def test_trials_past_the_limit_are_not_loaded(epochs, tmp_path, monkeypatch):
    epochs.save(tmp_path / "a-epo.fif")
    monkeypatch.setattr(limits, "MAX_VALUES", COUNTS.size - 1)
    with pytest.raises(ValueError, match="the limit is"):
        read_trials(tmp_path / "a-epo.fif")


def test_averages_are_one_trial_each(epochs, tmp_path):
    averages = epochs.average(by_event_type=True)
    mne.write_evokeds(tmp_path / "a-ave.fif", [*averages, epochs.standard_error()])
    back = read_trials(tmp_path / "a-ave.fif")
    assert ([*back.event_id], back.ch_names) == (["12hz", "15hz"], ["O1", "O2"])
    np.testing.assert_allclose(back.get_data()[1], averages[1].data, atol=1e-11)
    header = "TimePoints= 1000 Channels= 2 SamplingInterval[ms]= 4 Bins/uV= 10"
    np.savetxt(tmp_path / "a.mul", COUNTS, header=f"{header}\nO1 O2", comments="")
    np.testing.assert_allclose(
        read_trials(tmp_path / "a.mul").get_data()[0], COUNTS.T * 1e-7
    )


@pytest.mark.parametrize("factor", [1e6, 1e3, 1e-6])
def test_the_unit_that_a_hint_gives_works(tmp_path, factor):
    info = mne.create_info(2, 250, "eeg")
    mne.io.RawArray(COUNTS.T * 2e-7 * factor, info).save(path := tmp_path / "a_raw.fif")
    with pytest.warns(RuntimeWarning, match="cannot be EEG") as caught:
        read_recording(path)
    unit = str(caught[0].message).split('unit="')[1].split('"')[0]
    np.testing.assert_allclose(
        read_recording(path, unit=unit).get_data(), COUNTS.T * 2e-7, atol=1e-11
    )
