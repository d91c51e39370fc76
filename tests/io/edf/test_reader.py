"""EDF and BDF files, written here byte by byte with the faults that devices have."""

import numpy as np
import pytest

from mne_ssvep_lprp.io import find_photic_blocks, read_recording

RATE = 128
DIGITAL = np.random.default_rng(0).integers(-300, 300, (2, 6 * RATE))
VOLTS = DIGITAL * 0.1e-6


def signal(label, values, unit=b"uV", top=3276.7):
    return {"label": label, "values": np.asarray(values), "unit": unit, "top": top}


def eeg(unit=b"uV", top=3276.7, labels=(b"EEG O1-Ref", b"EEG O2-Ref")):
    return [signal(n, v, unit, top) for n, v in zip(labels, DIGITAL, strict=True)]


def edf(
    signals, *, notes=None, starts=range(6), fill=b" ", extra=b"", bdf=False, **own
):
    """Return a file of six records; ``own`` replaces fields of the main header."""
    size = 3 if bdf else 2

    def field(value, width):
        return (value if isinstance(value, bytes) else str(value).encode()).ljust(
            width, fill
        )

    records = [
        [
            part.astype("<i4").view("u1").reshape(-1, 4)[:, :size].tobytes()
            for part in np.split(each["values"], 6)
        ]
        for each in signals
    ]
    if notes is not None:
        signals = [
            *signals,
            signal(b"BDF Annotations" if bdf else b"EDF Annotations", [], b""),
        ]
        lists = [f"+{start}\x14\x14\0".encode() for start in starts]
        lists[0] += b"".join(b"+%g\x15%g\x14%s\x14\0" % note for note in notes)
        records.append([each.ljust(120, b"\0") for each in lists])
    main = {
        "version": (b"\xffBIOSEMI" if bdf else 0, 8),
        "patient": ("X X X X", 80),
        "recording": ("Startdate X X X X", 80),
        "date": ("02.03.2110.20.30", 16),
        "length": (256 * (len(signals) + 1) + len(extra), 8),
        "kind": ("" if notes is None else "EDF+C", 44),
        "n_records": (6, 8),
        "seconds": (1, 8),
        "n_signals": (len(signals), 4),
    }
    parts = [field(own.get(key, value), width) for key, (value, width) in main.items()]
    for width, value in (
        (16, lambda s, _: s["label"]),
        (80, lambda s, _: ""),
        (8, lambda s, _: s["unit"]),
        (8, lambda s, _: -s["top"]),
        (8, lambda s, _: s["top"]),
        (8, lambda s, _: -32767),
        (8, lambda s, _: 32767),
        (80, lambda s, _: ""),
        (8, lambda s, r: own.get("n_samples", len(r[0]) // size)),
        (32, lambda s, _: ""),
    ):
        parts += [
            field(value(*each), width) for each in zip(signals, records, strict=True)
        ]
    return b"".join(
        [
            *parts,
            extra,
            *(part for record in zip(*records, strict=True) for part in record),
        ]
    )


@pytest.fixture
def read(tmp_path):
    def write_and_read(content, name="a.edf", **arguments):
        (tmp_path / name).write_bytes(content)
        return read_recording(tmp_path / name, **arguments)

    return write_and_read


def assert_is_the_eeg(raw, n_times=6 * RATE):
    assert raw.info["sfreq"] == RATE
    np.testing.assert_allclose(
        raw.get_data(["O1", "O2"]), VOLTS[:, :n_times], atol=1e-12
    )


FORMS = {
    "NUL everywhere": (edf(eeg(), fill=b"\0", notes=[]), "a.edf"),
    "bdf": (edf(eeg(), bdf=True, notes=[]), "a.bdf"),
    "bdf named edf": (edf(eeg(), bdf=True), "a.edf"),
    "edf named bdf": (edf(eeg()), "a.bdf"),
    "edf named csv": (edf(eeg()), "a.csv"),
    "no suffix": (edf(eeg()), "a"),
    "udf with a longer header": (edf(eeg(), extra=b"UDF\xff" * 75), "a.UDF"),
    "udf with a trailer": (edf(eeg()) + b"x" * 1024, "a.udf"),
    "wrong header length": (edf(eeg(), length=256), "a.edf"),
    "uncounted records": (edf(eeg(), n_records=-1), "a.edf"),
    "odd patient": (
        edf(eeg(), patient="a b c d e=f=g", date="31.02.2199:99:99"),
        "a.edf",
    ),
    "decimal comma": (edf(eeg(), seconds="1,0").replace(b"3276.7", b"3276,7"), "a.edf"),
    "millivolts": (edf(eeg(b"mV", 3.2767)), "a.edf"),
    "nanovolts": (edf(eeg(b"nV", 3276700)), "a.edf"),
    "capitals": (edf(eeg(b"UV")), "a.edf"),
    "micro in UTF-8": (edf(eeg("µV".encode())), "a.edf"),
    "no unit": (edf(eeg(b"")), "a.edf"),
    "Cyrillic": (
        edf(eeg("мкВ".encode("cp1251"), labels=(b"\xce1", b"\xce2"))),
        "a.edf",
    ),
    "NUL for a version": (edf(eeg(), version=bytes(8)), "a.edf"),
    "line break in the header": (edf(eeg(), kind="made by\r\nX"), "a.edf"),
    "records all timed 0": (edf(eeg(), notes=[], starts=[0] * 6), "a.edf"),
    "records timed in twos": (edf(eeg(), notes=[], starts=range(0, 12, 2)), "a.edf"),
    "EDF+D without gaps": (edf(eeg(), notes=[], kind="EDF+D"), "a.edf"),
}


@pytest.mark.parametrize("form", FORMS)
def test_form_reads_right(read, form):
    raw = read(*FORMS[form])
    assert raw.ch_names == ["O1", "O2"]
    assert_is_the_eeg(raw)


def test_ordinary_file_stays_on_disk_and_channels_get_types(read):
    names = (b"EKG1-EKG2", b"EOG left", b"Photic", b"SpO2", b"P3-O1")
    raw = read(edf(eeg() + [signal(name, DIGITAL[0]) for name in names]), unit="uV")
    assert raw.get_channel_types() == [
        "eeg",
        "eeg",
        "ecg",
        "eog",
        "stim",
        "misc",
        "eeg",
    ]
    assert_is_the_eeg(raw)
    assert find_photic_blocks(raw) == []
    assert not raw.preload


def test_two_spellings_of_one_electrode_keep_their_names(read):
    assert read(edf(eeg(labels=(b"O1-A1", b"O1-Fz")))).ch_names == ["O1-A1", "O1-Fz"]
    assert read(edf(eeg(labels=(b"O1", b"O1")))).ch_names == ["O1-0", "O1-1"]
    assert read(edf(eeg()), ch_names=["Oz", "POz"]).ch_names == ["Oz", "POz"]


def test_wrong_unit_warns_and_is_overridden_for_eeg_only(read):
    content = edf([*eeg(b"mV"), signal(b"ECG", DIGITAL[0], b"mV")])
    with pytest.warns(RuntimeWarning, match="unit="):
        read(content)
    raw = read(content, unit="µV")
    assert_is_the_eeg(raw)
    np.testing.assert_allclose(raw.get_data("ECG")[0], VOLTS[0] * 1e3, atol=1e-9)


def test_mixed_rates_keep_the_eeg_rate_and_a_faster_flash_channel(read):
    flashes = np.zeros(6 * 1024)
    flashes[1025:5121:128] = 1000
    others = [signal(b"Photic", flashes), signal(b"SpO2", np.arange(6), b"%")]
    raw = read(edf(others + eeg()))
    assert_is_the_eeg(raw)
    assert not raw.preload
    (block,) = find_photic_blocks(raw)
    np.testing.assert_allclose(block.flashes, np.flatnonzero(flashes) / 1024, atol=1e-6)


@pytest.mark.parametrize(
    ("label", "unit", "top", "bdf"),
    [
        (b"Status", b"Boolean", 32767, True),
        (b"Marker", b"uV", 32767, False),
        (b"TRIG", b"uV", 3276.7, False),
    ],
)
def test_event_codes_survive(read, label, unit, top, bdf):
    codes = np.zeros(6 * RATE)
    codes[[RATE, 3 * RATE]] = np.array([1, 2]) * round(32767 / top)
    raw = read(
        edf([*eeg(), signal(label, codes, unit, top)], bdf=bdf),
        "a.bdf" if bdf else "a.edf",
    )
    blocks = find_photic_blocks(raw, labels={1: 10, 2: 12}, duration=1)
    assert [(block.freq, block.onset) for block in blocks] == [(10, 1), (12, 3)]


@pytest.mark.parametrize(
    ("text", "encoding"),
    [("ФС 10 Гц", "cp1251"), ("ФС 10 Гц", "utf-8"), ("Augen geöffnet", "cp1252")],
)
@pytest.mark.parametrize("name", ["a.edf", "a.udf"])
def test_annotations_in_any_encoding(read, text, encoding, name):
    raw = read(edf(eeg(), notes=[(1, 2, text.encode(encoding))]), name)
    assert list(raw.annotations.description) == [text]


@pytest.mark.parametrize(
    ("standard", "written"),
    [
        (b"+1.5\x152.5", b"+1,5\x152,5"),
        (b"Hz  ", b"Hz\r\n"),
        (b"  \x14", b"\0\0\x14"),
        (b"EDF Annotations", b"EDF annotations"),
        (b"+0\x14\x14\0+1.5", b"+0\x14\x14+01.5"),
    ],
)
def test_annotations_that_stray_from_the_standard(read, standard, written):
    content = edf(eeg(), notes=[(1.5, 2.5, b"IPS 10 Hz  ")])
    assert content.count(standard) == 1
    raw = read(content.replace(standard, written))
    assert raw.ch_names == ["O1", "O2"]
    found = [
        (a["onset"], a["duration"], a["description"].strip()) for a in raw.annotations
    ]
    assert found == [(1.5, 2.5, "IPS 10 Hz")]


def test_annotations_of_two_programs_and_of_single_channels(read):
    notes = [(0, 2, "ФС 10".encode("cp1251")), (3, 9, "ФС 12".encode()), (9, 1, b"x")]
    notes += [(2, 1, b"BAD@@EEG O%d-Ref" % number) for number in (1, 2)]
    raw = read(edf(eeg(), notes=notes, starts=np.arange(6) + 0.5))
    found = [(a["onset"], a["duration"], a["description"]) for a in raw.annotations]
    assert found == [(0, 1.5, "ФС 10"), (1.5, 1, "BAD"), (2.5, 3.5, "ФС 12")]
    assert list(raw.annotations.ch_names) == [(), ("O1", "O2"), ()]


def test_codes_of_a_slower_channel_and_below_status_flags(read):
    codes = np.zeros(6 * RATE)
    codes[[RATE, 3 * RATE]] = 1, 2
    flags = 0x1CFF00 + 0x10000 * (np.arange(6 * RATE) < RATE)
    for content in (
        edf([*eeg(), signal(b"Marker", codes[::2] * 10)]),
        edf([*eeg(), signal(b"Status", codes + flags, b"Boolean", 32767)], bdf=True),
    ):
        blocks = find_photic_blocks(read(content), labels={1: 10, 2: 12}, duration=1)
        assert [(block.freq, block.onset) for block in blocks] == [(10, 1), (12, 3)]


@pytest.mark.parametrize("kind", ["EDF+D", "EDF+C"])
def test_discontinuous_file_keeps_its_gaps(read, kind):
    starts, notes = [0, 1, 2, 7.5, 8.5, 9.5], [(8, 2, b"Photic 10 Hz")]
    raw = read(edf(eeg(), notes=notes, starts=starts, kind=kind))
    assert raw.n_times == 10.5 * RATE
    np.testing.assert_allclose(
        raw.get_data(reject_by_annotation="omit"), VOLTS, atol=1e-12
    )
    found = [(a["onset"], a["duration"], a["description"]) for a in raw.annotations]
    assert found == [(3, 4.5, "BAD_gap"), (8, 2, "Photic 10 Hz")]


@pytest.mark.parametrize("name", ["a.edf", "a.udf"])
def test_file_cut_short_gives_its_whole_records(read, name):
    with pytest.warns(RuntimeWarning, match="cut short.* 5 whole records"):
        assert_is_the_eeg(read(edf(eeg(), notes=[])[:-130], name), 5 * RATE)
    with pytest.warns(RuntimeWarning, match="cut short"):
        assert_is_the_eeg(read(edf(eeg(), n_records=99999999), name))


def test_more_than_the_header_counts(read):
    with pytest.warns(RuntimeWarning, match="Reading all 6"):
        assert_is_the_eeg(read(edf(eeg(), n_records=2)))
    with pytest.warns(RuntimeWarning, match="Ignoring the rest"):
        assert_is_the_eeg(read(edf(eeg()) + b"x" * 700))


def test_sfreq_that_disagrees(read):
    with pytest.warns(RuntimeWarning, match="128 Hz.*sfreq=250"):
        assert_is_the_eeg(read(edf(eeg()), sfreq=250))


REFUSED = {
    "claims 9999 signals": edf(eeg(), n_signals=9999),
    "claims .* for each record": edf(eeg(), n_samples=99999999),
    "claims 99999999 bytes": edf(eeg(), length=99999999),
    "number of signals": edf(eeg(), n_signals="x"),
    "duration of a record": edf(eeg(), seconds=0),
    "cut short inside": edf(eeg())[:100],
    "no signals": edf([], notes=[]),
    "EDF\\+D.*back in time": edf(
        eeg(), notes=[], starts=[0, 1, 2, 1, 2, 3], kind="EDF+D"
    ),
    "EDF\\+D.*too long": edf(
        eeg(), notes=[], starts=[0, 1, 2, 3, 4, 10**9], kind="EDF+D"
    ),
    "EDF\\+D.*does not say": edf(eeg(), kind="EDF+D"),
    "unit=": edf(eeg(b"", 3.2767)),
    "not EDF": bytes(range(256)) * 8,
}


@pytest.mark.parametrize("message", REFUSED)
def test_refusal_names_the_cause(read, message):
    with pytest.raises(ValueError, match=f"^a.edf: .*{message}"):
        read(REFUSED[message])


def test_udf_that_is_not_edf(read):
    with pytest.raises(ValueError, match="variant of UDF is not supported"):
        read(b"UDF 2.0" + bytes(2000), "a.udf")


def test_sfreq_may_be_rounded(read):
    assert_is_the_eeg(read(edf(eeg()), sfreq=128.01))
    with pytest.warns(RuntimeWarning, match="Going by the file"):
        read(edf(eeg()), sfreq=128.02)


@pytest.mark.parametrize(
    ("kind", "late", "lost"),
    [
        ("EDF+D", -1.25, 0),
        ("EDF+D", 0.625, 0),
        ("EDF+D", 0.875, 1),
        ("EDF+C", 0.625, 0),
        ("EDF+C", 0.875, 1),
        ("EDF+C", 3, 3),
        ("EDF+C", 15, 15),
    ],
)
def test_how_late_a_record_must_be_for_a_gap(read, kind, late, lost):
    starts = np.arange(6) + late / RATE * (np.arange(6) > 2)
    assert read(edf(eeg(), notes=[], starts=starts, kind=kind)).n_times == 768 + lost


def test_record_that_is_early_by_more_than_rounding(read):
    with pytest.raises(ValueError, match="back in time"):
        read(edf(eeg(), notes=[], starts=[0, *np.r_[1:6] - 2 / RATE], kind="EDF+D"))


def timed(read, starts, seconds=1, bdf=False):
    kind = "BDF+C" if bdf else "EDF+C"
    starts = np.round(starts, 7)
    return read(
        edf(eeg(), notes=[], starts=starts, kind=kind, seconds=seconds, bdf=bdf)
    )


RECORDS = np.arange(6)
JITTER = np.array([0, 1, -1, 0, 1, 0]) * 0.01


@pytest.mark.parametrize("bdf", [False, True])
@pytest.mark.parametrize(
    ("starts", "seconds", "lost"),
    [
        (5 * RECORDS + 0.43 * (RECORDS > 1), 5, 11),
        (RECORDS + np.array([0, 0, 2, 2, 7, 7]) / RATE, 1, 7),
        (RECORDS / 8 + 0.001 * (RECORDS > 2), 0.125, 0),  # a clock that drifts
        (RECORDS / 8 + 0.002 * (RECORDS > 2), 0.125, 2),
        (RECORDS / 8 + 1 / 1024 * (RECORDS > 2), 0.125, 1),
        (RECORDS + 0.01 * (RECORDS > 2), 1, 1),
        (np.round(RECORDS * 0.24, 1), 0.24, 0),
        (np.round(RECORDS * 0.91), 0.91, 0),
        (np.round(RECORDS * 1.1), 1.1, 0),
        (RECORDS + JITTER, 1, 0),
        (RECORDS + 0.3 * (RECORDS == 3), 1, 0),  # one record was stamped late
        (RECORDS + JITTER + 0.115 * (RECORDS > 2), 1, 16),
        (RECORDS * 1.002, 1, 0),
    ],
)
def test_gaps_of_a_file_that_calls_itself_continuous(read, starts, seconds, lost, bdf):
    raw = timed(read, starts, seconds, bdf)
    assert raw.n_times == 768 + lost
    kept = raw.get_data(reject_by_annotation="omit")
    np.testing.assert_allclose(kept, VOLTS, atol=1e-12)


@pytest.mark.parametrize(
    "starts",
    [
        RECORDS - 0.05 * (RECORDS > 2),
        RECORDS % 3,
        RECORDS + JITTER + 0.085 * (RECORDS > 2),
        RECORDS + 0.5 * (RECORDS > 1) - 0.2 * (RECORDS > 3),
        RECORDS * 1.0025,
        RECORDS * 1.45,
    ],
)
def test_record_times_that_contradict_a_continuous_file(read, starts):
    with pytest.warns(RuntimeWarning, match="calls itself continuous"):
        assert_is_the_eeg(timed(read, starts))


@pytest.mark.parametrize(
    ("text", "encoding"),
    [("光刺激", "cp932"), ("闪光刺激", "gbk"), ("눈 감음", "cp949")],
)
def test_labels_and_annotations_in_another_code_page(read, text, encoding):
    stored = text.encode(encoding)
    for content in (
        edf(eeg(), notes=[(1, 2, stored)]),
        edf(eeg(labels=(b"O1", stored))),
    ):
        with pytest.warns(RuntimeWarning, match="encoding="):
            read(content)
        raw = read(content, encoding=encoding)
        assert text in [*raw.ch_names, *raw.annotations.description]


def test_microvolts_in_shift_jis_need_no_caution(read):
    assert_is_the_eeg(read(edf(eeg("μV".encode("cp932")))))
