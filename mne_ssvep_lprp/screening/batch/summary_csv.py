"""The table of a batch: one row per file and frequency."""

import csv
import itertools
import os
from collections.abc import Container, Iterable, Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from ...base.saving import holding, writing
from ...base.text import one_line
from ..outcome import Outcome

_FIRST = ("file", "status", "nominal_freq", "freq", "pvalue", "n_cycles", "n_rejected")
_LAST: tuple[str, ...] = (
    "channels",
    "simulated",
    "report",
    "cautions",
    "error",
    "caution_codes",
)
_LAST += ("n_trials", "locked")  # after those that earlier releases wrote
_IN_TITLES = str.maketrans({"µ": "u", "/": "_per_", "²": "2"})
_OPENING = ",".join(f'"{name}"' for name in _FIRST).encode()

Stamp = tuple[str, int, int]


def tabulate(outcomes: Iterable[Outcome], summed: bool = False) -> pd.DataFrame:
    """Return the table, with a column for each channel's amplitude and each label.

    ``summed`` adds the harmonics, and the sum of their amplitudes in each channel.
    """
    rows = [row for outcome in outcomes for row in _rows(outcome, summed)]
    names = dict.fromkeys(name for row in rows for name in row)
    others = [name for name in names if name not in _FIRST + _LAST]
    others.sort(key=lambda name: name.split("_")[0])
    table = pd.DataFrame(rows, columns=[*_FIRST, *others, *_LAST])
    return table.astype(dict.fromkeys(("n_cycles", "n_rejected", "n_trials"), "Int64"))


def write_summary(table: pd.DataFrame, out: Path, outdated: Container[Stamp]) -> Path:
    """Write ``summary.csv``, replacing only an outdated summary; return its path."""
    cells = table.astype(object).map(_as_text)
    text = cells.to_csv(index=False, quoting=csv.QUOTE_NONNUMERIC)
    # Without the mark, Excel reads other letters than ASCII wrongly.
    content = text.encode("ascii" if text.isascii() else "utf-8-sig")
    path, numbers = out / "summary.csv", itertools.count(2)
    while True:
        with holding(path):
            if not os.path.lexists(path) or (
                is_summary(path) and stamp(path) in outdated
            ):
                with writing(path) as draft:
                    draft.write_bytes(content)
                return path
        path = out / f"summary-{next(numbers)}.csv"


def stamp(path: Path) -> Stamp:
    """Return what tells a file from one that takes its name later."""
    status = path.lstat()
    return path.name, status.st_ino, status.st_mtime_ns


def is_summary(path: Path) -> bool:
    """Tell whether a file is a table that :func:`write_summary` wrote."""
    if path.suffix != ".csv" or not path.is_file() or not os.access(path, os.R_OK):
        return False
    with path.open("rb") as file:
        return _OPENING in file.read(len(_OPENING) + 3)


def _rows(outcome: Outcome, summed: bool) -> Iterator[dict[str, Any]]:
    common = {
        "file": one_line(outcome.file),
        "report": outcome.reports[0].name if outcome.reports else None,
        "error": outcome.error,
    }
    if not outcome.findings:
        yield common | {"status": "error"}
    for finding in outcome.findings:
        copied = (*_FIRST[2:], "simulated", "n_trials", "locked")
        row = common | {name: finding[name] for name in copied}
        row["status"] = "response" if finding["detected"] else "no response"
        row["channels"] = ", ".join(finding["channels"])
        basis = finding.get("cohort", {})
        cautions = [*finding["cautions"], *basis.get("cautions", [])]
        codes = [*finding["caution_codes"], *basis.get("caution_codes", [])]
        if basis.get("reason"):
            cautions.append(basis["reason"])
            codes.append("no-probability")
        row["cautions"] = " ".join(cautions) or None
        row["caution_codes"] = " ".join(codes) or None
        row |= _amplitudes(finding, summed)
        shares = (finding.get("probabilities") or {}).items()
        yield row | {f"probability_{one_line(label)}": p for label, p in shares}


def _amplitudes(finding: dict[str, Any], summed: bool) -> dict[str, Any]:
    """Return the columns of amplitudes. Each has its unit in its title."""
    unit = finding["unit"].translate(_IN_TITLES).lower()
    cells, kinds = {}, ["amplitude"]
    if summed:
        cells["harmonics"] = " ".join(map(str, finding["harmonics"]))
        kinds.append("summed_amplitude")
    for kind in kinds:
        sizes = zip(finding["channels"], finding[kind], strict=True)
        cells |= {f"{kind}_{unit}_{one_line(name)}": size for name, size in sizes}
    return cells


def _as_text(value: object) -> object:
    """Keep a spreadsheet from running text as a formula."""
    if not isinstance(value, str):
        return value
    text = one_line(value)
    return f"'{text}" if text.startswith(("=", "+", "-", "@")) else text
