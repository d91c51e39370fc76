"""The table of an ERG's waves as CSV, beside its report."""

import csv
import itertools
import os
from pathlib import Path

import pandas as pd

from ..base.saving import holding, writing
from .analysis.erg_waves import UNITS
from .batch.summary_csv import _as_text


def write_waves(table: pd.DataFrame, page: Path) -> dict[Path, bytes]:
    """Write the waves in µV and ms, replacing only an earlier table of this page."""
    table = table.assign(**{name: table[name] * UNITS[name][0] for name in UNITS})
    table = table.rename(columns={name: name + UNITS[name][1] for name in UNITS})
    cells = table.map(_rounded).astype(object).map(_as_text)
    content = cells.to_csv(index=False, quoting=csv.QUOTE_NONNUMERIC).encode(
        "utf-8-sig"
    )
    # A spreadsheet that saves the user's edits drops these quotes.
    titles = ",".join(f'"{name}"' for name in table.columns[:4]).encode()
    path, numbers = page.with_suffix(".csv"), itertools.count(2)
    while True:
        with holding(path):
            is_own = path.is_file() and titles in path.read_bytes()[: len(titles) + 3]
            if is_own or not os.path.lexists(path):
                with writing(path) as draft:
                    draft.write_bytes(content)
                return {path: content}
        path = page.with_name(f"{page.stem}-{next(numbers)}.csv")


def _rounded(value: object) -> object:
    return float(f"{value:.6g}") if isinstance(value, float) else value
