"""The guesses about a table, on either side of each threshold."""

import io

import numpy as np
import pandas as pd
import pytest

from mne_ssvep_lprp.base.cautions import Remarks
from mne_ssvep_lprp.io import read_recording
from mne_ssvep_lprp.io.devices import any_board
from mne_ssvep_lprp.io.table.columns import classify_columns
from mne_ssvep_lprp.io.table.layout import _merit, find_layout
from mne_ssvep_lprp.io.table.preamble import stated_rates
from mne_ssvep_lprp.io.table.rows import without_margins
from mne_ssvep_lprp.io.table.separator import sniff_separator
from mne_ssvep_lprp.io.table.table import Column, Table

NOISE = np.random.default_rng(0).normal(size=1000)
ROWS = np.arange(1000)


def rising(steps, start=0.5, n_steps=1000):
    return start + np.cumsum(np.resize(steps, n_steps))


def pulses(levels, every, lengths=(1,)):
    """Return zeros with a reading every so many rows."""
    values = np.zeros(1000)
    for index, row in enumerate(range(0, 1000, every)):
        values[row : row + lengths[index % len(lengths)]] = levels[index % len(levels)]
    return values


def kinds(*columns):
    """Return the kinds of unnamed columns that stand before two of EEG."""
    table = [Column("", "", "number", np.array(c, float)) for c in columns]
    table += [Column(name, "", "number", 10 * NOISE) for name in ("O1", "O2")]
    any_board.describe(table := Table(table, None), Remarks())
    return list(classify_columns(table, None).values())[:-2]


# The kind, a column that is of it, and one just beyond the threshold that is not.
KINDS = {
    "skips": ("counter", rising([1, 1, 1, 9], 0), rising([1, 1, 9], 0)),
    "falls": ("time", rising([1] * 65 + [-1]), rising([1] * 35 + [-1])),
    "uneven steps": ("time", rising([1, 1, 2, 1, 2]), rising([1, 1, 2.5, 1, 2.5])),
    "rises": ("time", ROWS // 100 + 0.5, ROWS // 125 + 0.5),
    "Unix time": ("time", rising([1, 9, 90], 1.1e9), rising([1, 9, 90], 0.9e9)),
    "rows": ("stim", np.arange(16) == 3, np.arange(15) == 3),
    "idle": ("stim", pulses([1, 2], 4), pulses([1, 2], 3)),
    "readings": ("misc", pulses(NOISE, 30), pulses(NOISE, 50)),
    "long readings": (
        "misc",
        pulses(NOISE, 10, [1] * 13 + [2]),
        pulses(NOISE, 10, [1] * 6 + [2]),
    ),
    "codes": ("stim", pulses(range(1, 16), 10), pulses(range(1, 17), 10)),
    "rails": ("stim", (ROWS < 25) * 2**16, (ROWS < 25) * (2**16 + 1)),
    "changes": ("stim", ROWS // 12 % 3 * 300, ROWS // 8 % 3 * 300),
}


@pytest.mark.parametrize("case", KINDS)
def test_kind_of_an_unnamed_column(case):
    kind, inside, outside = KINDS[case]
    assert kinds(inside) == [kind]
    assert kinds(outside) != [kind]


@pytest.mark.parametrize(
    ("size", "kind"), [(8e-4, "eeg"), (1.3e-3, "misc"), (0.08, "misc"), (0.13, "eeg")]
)
def test_size_of_an_accelerometer(size, kind):
    assert kinds(size * NOISE) == [kind]


@pytest.mark.parametrize(("size", "kind"), [(1.5, "eeg"), (2.5, "misc")])
def test_size_of_the_eeg_beside_an_accelerometer(size, kind):
    assert kinds(0.01 * NOISE, size * NOISE)[0] == kind


def lines(n_lines, width, first=lambda row: "", above=""):
    values = np.resize(NOISE.round(2), (n_lines, width)).astype(str)
    return above + "".join(f"{first(i)}{','.join(v)}\n" for i, v in enumerate(values))


def times(steps, n_times):
    return "time," + ",".join(map(str, rising(steps, n_steps=n_times))) + "\n"


def electrode(row):
    return f"O{row + 1},"


def time(row):
    return f"{row / 4},"


def number(row):
    return f"{row},"


# A table with channels in rows, and one just beyond the threshold that has none.
IN_ROWS = {
    "width": (lines(2, 32), lines(2, 31)),
    "width after an electrode": (lines(2, 3, electrode), lines(2, 2, electrode)),
    "first column rises": (lines(16, 40, time), lines(17, 40, time)),
    "numbered rows": (lines(20, 170, number), lines(20, 150, number)),
    "rounded times": (
        lines(60, 41, above=times([1, 2], 40)),
        lines(60, 41, above=times([1, 2.5], 40)),
    ),
    "titles above the times": (
        lines(200, 41, above="x\n" * 49 + times([1], 40)),
        lines(200, 41, above="x\n" * 50 + times([1], 40)),
    ),
}


@pytest.mark.parametrize("case", IN_ROWS)
def test_channels_in_rows(case):
    found = [find_layout(io.StringIO(text)).in_rows for text in IN_ROWS[case]]
    assert found == [True, False]


@pytest.mark.parametrize(("n_between", "first_line"), [(2, 5), (3, 1)])
def test_a_number_above_the_header(n_between, first_line):
    text = "7,,\n" + "7,,\n" * n_between + "O1,O2,Oz\n" + lines(200, 3)
    assert find_layout(io.StringIO(text)).first_line == first_line


@pytest.mark.parametrize(("n_before", "rates"), [(2, [250]), (3, [])])
def test_a_rate_among_the_first_titles(n_before, rates):
    titles = ",".join(["O1", "O2", "Oz"][:n_before]) + ",fs=250Hz\n"
    layout = find_layout(io.StringIO(titles + lines(50, n_before + 1)))
    assert stated_rates(layout.preamble, ",") == rates


@pytest.mark.parametrize(("unit", "names"), [("msec", 2), ("msecs", 0)])
def test_a_short_unit_belongs_to_the_title_before_it(unit, names):
    text = f"Time {unit} O1\n" + lines(50, 2).replace(",", " ")
    layout = find_layout(io.StringIO(text), has_names=True)
    assert sum(map(bool, layout.names)) == names


@pytest.mark.parametrize(("n_split", "separator"), [(12, ";"), (8, " ")])
def test_a_separator_must_cut_enough_rows(n_split, separator):
    text = "1.5;2.5\n" * n_split + "1.5\n" * (40 - n_split)
    assert find_layout(io.StringIO(text)).separator == separator


@pytest.mark.parametrize(("tabs", "separator"), [(0.96, "\t"), (0.94, " ")])
def test_spaces_must_do_clearly_better_than_tabs(tabs, separator):
    merits = {"\t": tabs, " ": 1}
    assert sniff_separator([], lambda _, each: merits.get(each, 0)) == separator


@pytest.mark.parametrize(("rate", "rates"), [(40, []), (41, [41])])
def test_a_low_rate_is_that_of_the_light(rate, rates):
    assert stated_rates([f"Rate: {rate} Hz"], ",") == rates


@pytest.mark.parametrize(
    ("n_timed", "n_after", "n_kept"),
    [(100, 8, 100), (100, 9, 109), (12, 3, 12), (12, 4, 16)],
)
def test_rows_beyond_the_times(n_timed, n_after, n_kept):
    stamps = np.r_[np.arange(n_timed), np.full(n_after, np.nan)]
    assert (
        without_margins(np.ones(len(stamps), bool), stamps, Remarks()).sum() == n_kept
    )


@pytest.fixture
def read(tmp_path):
    def write_and_read(text):
        (tmp_path / "a.csv").write_text(text)
        return read_recording(tmp_path / "a.csv", sfreq=250, unit="uV", verbose="error")

    return write_and_read


@pytest.mark.parametrize("count", [100, 101])
def test_a_first_row_that_counts_the_others(read, count):
    assert read(f"O1,O2\n{count},{count}\n" + lines(count, 2)).n_times == 101


@pytest.mark.parametrize(("every", "n_times"), [(70, 1000), (40, 1025)])
def test_rows_written_twice(read, every, n_times):
    frame = pd.DataFrame({"n": ROWS, "O1": NOISE})
    frame = pd.concat([frame, frame[::every]]).sort_index()
    assert read(frame.to_csv(index=False)).n_times == n_times


@pytest.mark.parametrize(("every", "n_times"), [(4, 499), (2, 400)])
def test_blank_lines_in_a_single_column(read, every, n_times):
    assert (
        read("O1\n" + "\n".join([lines(every, 1)] * (400 // every))).n_times == n_times
    )


def test_lines_of_a_quoted_cell(read):
    def table(n_breaks):
        cell = '1.5,2.5,"a' + "\nb" * n_breaks + '"\n'
        return "O1,O2,Note\n" + lines(200, 2) + cell + "# end\n" + lines(200, 2)

    assert read(table(20)).n_times == 401
    with pytest.raises(ValueError, match="Line 203"):
        read(table(21))


def test_length_of_a_line(read):
    def table(length):
        return "O1,O2,Note\n" + lines(2000, 2) + "1.5,2.5,".ljust(length, "x") + "\n"

    assert read(table(2**18)).n_times == 2001
    with pytest.raises(ValueError, match="exceeds the limit"):
        read(table(2**18 + 1))


def test_cells_before_the_samples_of_a_row(read):
    def table(label):
        return lines(2, 50, lambda row: f"{label} {'AB'[row]} uV ").replace(",", " ")

    assert read(table("left eye")).ch_names == ["left eye A", "left eye B"]
    with pytest.raises(ValueError, match="where a number belongs"):
        read(table("the left eye"))


@pytest.mark.parametrize(("n_rows", "unit"), [(8, "mV"), (7, "")])
def test_units_in_the_last_cells(n_rows, unit):
    text = "O1,O2\n" + lines(50, 2) + lines(n_rows, 2).replace("\n", " mV\n")
    assert find_layout(io.StringIO(text)).units == ["", unit]


def test_whole_numbers_among_decimal_commas_are_one_column():
    assert find_layout(io.StringIO("1,5\n2,25\n3,5\n4\n" * 10)).separator == " "


@pytest.mark.parametrize(("n_digits", "is_better"), [(30, True), (12, False)])
def test_rows_of_one_width_outweigh_only_a_few_digits(n_digits, is_better):
    ragged = _merit([["1", "2"], ["1", "2", "3"]], ",")
    regular = _merit([["1" * n_digits, "x2"]], ";")
    assert (regular > ragged) == is_better
