"""Time and memory of reading a 100 MB table, against its bare library.

Run: python benchmarks/read_table.py [--megabytes 100] [--repeats 3] [--only TEXT]

That library is pandas.read_csv for text, and python-calamine for a workbook, whose
size is that of its XML.

Each reading runs in a fresh process. Time is CPU time, the best of the repeats. Memory
is the rise of the peak resident size (Linux), over the size of the array returned.
"""

import argparse
import json
import re
import subprocess
import sys
import tempfile
import time
import zipfile
from pathlib import Path

import mne
import numpy as np
import pandas as pd
from python_calamine import CalamineWorkbook

from mne_ssvep_lprp.io import read_recording

SFREQ = 512
# Channels, how the stamps go, and pandas's arguments for writing and reading.
CASES = {
    "64 channels": (64, "even", {}),
    "8 channels": (8, "even", {}),
    "2 channels": (2, "even", {}),
    "8 channels, semicolons, cp1251": (
        8,
        "even",
        {"sep": ";", "decimal": ",", "encoding": "cp1251"},
    ),
    "8 channels, lost rows": (8, "lost", {}),
    "8 channels, jittered Unix time": (8, "jitter", {}),
    "8 channels, clock time": (8, "clock", {}),
    "2 channels, lost rows": (2, "lost", {}),
    "2 channels, jittered Unix time": (2, "jitter", {}),
}
AXES = [f"Accelerometer {axis}" for axis in "XYZ"]
BARE = ("BrainFlow", "Neuroelectrics")
DEVICES = (
    "OpenBCI",
    "muse-lsl",
    "Mind Monitor",
    "DSI",
    "OpenViBE",
    "Unicorn",
    "Emotiv",
)
DEVICES += BARE


def write_table(path, megabytes, n_channels, stamps, options):
    rng = np.random.default_rng(0)
    n_rows, start = 20_000, 0
    names = [f"Ch{i} (µV)" for i in range(n_channels)]
    with path.open("w", encoding=options.get("encoding", "utf-8")) as file:
        while file.tell() < megabytes * 1e6:
            times = (start + np.arange(n_rows)) / SFREQ
            if stamps == "jitter":
                times += 1.7e9 + rng.uniform(0, 0.008, n_rows)
            frame = pd.DataFrame(rng.normal(0, 20, (n_rows, n_channels)), columns=names)
            frame = frame.round(2)
            frame.insert(0, "time", times.round(6))
            if stamps == "clock":
                clock = pd.to_datetime(times, unit="s")
                frame["time"] = clock.strftime("%H:%M:%S.%f")
            if stamps == "lost":
                frame = frame.drop(range(5000, 5064))
            frame.to_csv(file, index=False, header=not start, **options)
            start += n_rows


def device_columns(device, rows, rng):
    """Return the lines above a device's table, and its columns in their order."""

    def noise(names, sd=20, digits=2):
        return {name: rng.normal(0, sd, len(rows)).round(digits) for name in names}

    def unix(sfreq):  # in bursts, as a radio delivers them
        delays = rng.uniform(0, 0.008, len(rows)).round(6)
        return (
            1.7e9 + (rows - rows % 10) / sfreq + delays[rows % len(rows) // 10]
        ).round(6)

    def clock(seconds):
        return np.datetime_as_string((seconds * 1e3).astype("datetime64[ms]"))

    inputs, axes = noise(f"EXG Channel {i}" for i in range(8)), noise(AXES, 0.1, 3)
    sites = ["TP9", "AF7", "AF8", "TP10"]
    marker = (rows % 5000 == 100) * 3
    spare = {f"Other {i}": rng.integers(256, size=len(rows)) for i in range(6)}
    cyton = {"Sample Index": rows % 256, **inputs, **axes, "Other": 192, **spare}
    cyton |= dict.fromkeys(["Analog 0", "Analog 1", "Analog 2"], 0)
    cyton |= {"Timestamp": unix(250), "Marker": marker}
    match device:
        case "OpenBCI":
            above = "%OpenBCI Raw EXG Data\n%Sample Rate = 250 Hz\n"
            return above, cyton | {"Timestamp (Formatted)": clock(cyton["Timestamp"])}
        case "BrainFlow":
            return "", cyton
        case "muse-lsl":
            return "", {"timestamps": unix(256), **noise(sites), "Marker0": marker}
        case "Mind Monitor":
            bands = [f"{b}_{s}" for b in ("Delta", "Theta", "Alpha") for s in sites]
            is_event = rows % 1000 == 999
            values = noise(bands, 1, 7) | noise(f"RAW_{site}" for site in sites)
            values = {k: np.where(is_event, np.nan, v) for k, v in values.items()}
            events = np.where(is_event, "/muse/elements/blink", "")
            return "", {"TimeStamp": clock(unix(256.256)), **values, "Elements": events}
        case "DSI":
            electrodes = noise(["P3", "P4", "Cz", "CM", "O1", "O2", "X1"])
            ends = {"Trigger": marker, "Time_Offset": 0, "ADC_Sequence": rows % 256}
            return "", {"Time": (rows / 300).round(4), **electrodes, **ends}
        case "OpenViBE":
            events = {"Id": 33025, "Date": rows / 512, "Duration": 0}
            events = {
                f"Event {k}": np.where(marker, v, np.nan) for k, v in events.items()
            }
            times = {"Time:512Hz": rows / 512, "Epoch": rows // 32}
            return "", times | noise([f"Ch{i}" for i in range(8)], digits=10) | events
        case "Neuroelectrics":
            nanovolts = {k: (v * 1e3).astype(int) for k, v in (inputs | axes).items()}
            return "", nanovolts | {"flag": marker, "time": 1700000000000 + 2 * rows}
        case "Unicorn":
            values = noise(f"EEG {i + 1}" for i in range(8)) | axes
            return "", values | {"Counter": rows, "Validation Indicator": 1}
        case "Emotiv":
            electrodes = ["AF3", "F7", "T7", "P7", "O1", "O2", "P8", "T8", "F8", "AF4"]
            columns = {"Timestamp": (1.7e9 + rows / 128).round(6)}
            columns |= {"EEG.Counter": rows % 128, "EEG.Interpolated": 0}
            columns |= noise(f"EEG.{name}" for name in electrodes)
            return "sampling rate:128\n", columns | {f"CQ.{e}": 4 for e in electrodes}


def write_device(path, megabytes, device):
    rng, rows = np.random.default_rng(0), np.arange(20_000)
    is_titled = device not in BARE
    with path.open("w") as file:
        while file.tell() < megabytes * 1e6:
            above, columns = device_columns(device, rows, rng)
            is_first = not rows[0]
            file.write(above * is_first)
            pd.DataFrame(columns).to_csv(
                file, index=False, header=is_first and is_titled
            )
            rows = rows + len(rows)
    return {"skiprows": above.count("\n"), "header": 0 if is_titled else None}


def write_workbook(path, megabytes):
    """Repeat the XML of a sheet's rows, which a library would take minutes to write."""
    rng, row = np.random.default_rng(0), 1
    pd.DataFrame(columns=["time", *"ABCDEFGH"]).to_excel(path, index=False)
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    name = "xl/worksheets/sheet1.xml"
    top, bottom = re.sub(rb"<dimension.*?>", b"", parts.pop(name)).split(
        b"</sheetData>"
    )
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for part in parts.items():
            archive.writestr(*part)
        with archive.open(name, "w") as sheet:
            size = sheet.write(top)
            while size < megabytes * 1e6:
                row += 1
                values = zip(
                    "ABCDEFGHI", [row / SFREQ, *rng.normal(0, 20, 8)], strict=True
                )
                cells = "".join(
                    f'<c r="{c}{row}"><v>{v:.6f}</v></c>' for c, v in values
                )
                size += sheet.write(f'<row r="{row}">{cells}</row>'.encode())
            sheet.write(b"</sheetData>" + bottom)


def write(folder, megabytes, case):
    """Write a case's file, and return it with the arguments that pandas needs."""
    suffix = {"Workbook": ".xlsx", "Neuroelectrics": ".easy"}.get(case, ".csv")
    path = Path(folder, "table").with_suffix(suffix)
    if case in DEVICES:
        return path, write_device(path, megabytes, case)
    if case in CASES:
        write_table(path, megabytes, *CASES[case])
        return path, CASES[case][2]
    write_workbook(path, megabytes)
    return path, {}


def resident_bytes(field):
    status = Path("/proc/self/status").read_text()
    return 1024 * int(re.search(rf"{field}:\s*(\d+)", status)[1])


def measure(reader, path, options):
    # MNE imports its modules on first use, which is not part of reading.
    mne.io.RawArray(np.zeros((1, 2)), mne.create_info(1, 1.0), verbose="error")
    before, started = resident_bytes("VmRSS"), time.process_time()
    if reader == "bare" and path.endswith(".xlsx"):
        rows = CalamineWorkbook.from_path(path).get_sheet_by_index(0).to_python()
        size = np.array(rows[1:]).size
    elif reader == "bare":
        size = pd.read_csv(path, **json.loads(options)).size
    else:
        raw = read_recording(path, verbose="error")
        size = len(raw.ch_names) * raw.n_times
    seconds = time.process_time() - started
    print(json.dumps([seconds, (resident_bytes("VmHWM") - before) / (8 * int(size))]))


def run(reader, path, options):
    command = [sys.executable, __file__, "--measure", reader, path, json.dumps(options)]
    return json.loads(subprocess.run(command, check=True, capture_output=True).stdout)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--megabytes", type=float, default=100)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--only", default="", help="a pattern for the cases' names")
    parser.add_argument("--measure", nargs=3, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.measure:
        measure(*arguments.measure)
        return
    print("| Table | Library | read_recording | Time ratio | Memory / array |")
    print("|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for case in (*CASES, *DEVICES, "Workbook"):
            if not re.search(arguments.only, case):
                continue
            path, options = write(folder, arguments.megabytes, case)
            runs = [
                [run(reader, path, options) for reader in ("bare", "ours")]
                for _ in range(arguments.repeats)
            ]
            bare, ours = np.min(runs, axis=0)[:, 0]
            memory = np.max(runs, axis=0)[1, 1]
            print(
                f"| {case} | {bare:.2f} s | {ours:.2f} s | {ours / bare:.2f} | "
                f"{memory:.1f} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
