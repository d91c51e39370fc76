"""The sheets of a workbook: Excel's .xlsx and .xls, and OpenDocument's .ods."""

import datetime
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import python_calamine as calamine

from ...base.cautions import InputError
from ...base.text import listing

SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods")
# Of its XML, which has some 40 bytes to a cell. Calamine needs as much in memory.
MAX_WORKBOOK_BYTES = 2**31
_ZIP, _OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_MAIN_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_MIN_SAMPLES = 64  # a sheet that is shorter both ways holds notes


class SeveralTablesError(InputError):
    """More than one sheet could hold the recording."""

    largest: str


def is_workbook(path: Path) -> bool:
    """Tell by its content whether a file is a workbook."""
    with path.open("rb") as file:
        start = file.read(len(_ZIP))
    if start != _ZIP:
        return start == _OFFICE
    try:
        with zipfile.ZipFile(path) as archive:
            return not _MAIN_PARTS.isdisjoint(archive.namelist())
    except zipfile.BadZipFile:
        return path.suffix.lower() in SUFFIXES


def read_sheets(path: Path, select: str | None = None) -> dict[str, list[list[str]]]:
    """Return the rows of cells, as text from A1 on, of each sheet or of one.

    Sheets that are empty, or hidden and not selected, are left out.
    """
    with _opened(path) as book:
        sheets = map(book.get_sheet_by_name, _names(book, select))
        return {
            sheet.name: [
                list(map(cell_text, row))
                for row in sheet.to_python(skip_empty_area=False)
            ]
            for sheet in sheets
            if sheet.start
        }


def sheet_of_samples(path: Path, select: str | None) -> calamine.CalamineSheet:
    """Return the selected sheet, or the only one that can hold a recording."""
    with _opened(path) as book:
        shapes, largest = {}, None
        for sheet in map(book.get_sheet_by_name, _names(book, select)):
            if sheet.start:
                shapes[sheet.name] = sheet.height, sheet.width
                is_largest = max(shapes[sheet.name]) == max(map(max, shapes.values()))
                largest = sheet if is_largest else largest
    if largest is None:
        raise ValueError(f"The {'sheet' if select else 'workbook'} is empty.")
    long = [name for name in shapes if max(shapes[name]) >= _MIN_SAMPLES] or [*shapes]
    if len(long) > 1:
        found = ["{!r} ({} × {})".format(name, *shapes[name]) for name in long]
        error = SeveralTablesError(
            f"The workbook has several tables: {listing(found, 20)}.",
            "Name a sheet with {select}.",
        )
        error.largest = largest.name
        raise error
    return largest


def list_sheets(path: Path) -> dict[str, str]:
    """Describe each sheet that is neither empty nor hidden."""
    with _opened(path) as book:
        sheets = map(book.get_sheet_by_name, _names(book, None))
        return {s.name: f"{s.height} × {s.width} cells" for s in sheets if s.start}


def cell_text(cell: Any) -> str:
    """Return a cell as a text table would have it, with a decimal point."""
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    if isinstance(cell, datetime.timedelta):
        cell = (datetime.datetime.min + abs(cell)).time()
    return " ".join(str(cell).split())


def as_text(rows: Sequence[Sequence[Any]]) -> str:
    """Return rows as lines, with tabs between the cells."""
    if rows and len(rows[0]) == 1:  # it may hold the lines of a CSV file
        return "".join(f"{cell_text(cell)}\n" for (cell,) in rows)
    lines = ("\t".join(map(cell_text, row)).replace('"', "") for row in rows)
    return "".join(f"{line}\n" for line in lines)


def _names(book: calamine.CalamineWorkbook, select: str | None) -> list[str]:
    sheets = [
        sheet
        for sheet in book.sheets_metadata
        if sheet.typ == calamine.SheetTypeEnum.WorkSheet
    ]
    if select is None:
        shown = calamine.SheetVisibleEnum.Visible
        return [sheet.name for sheet in sheets if sheet.visible == shown]
    names = [sheet.name for sheet in sheets]
    wanted = select.strip().casefold()  # as spreadsheets compare them
    if alike := [name for name in names if name.strip().casefold() == wanted]:
        return [select] if select in alike else alike[:1]
    raise InputError(
        f"There is no sheet {select!r}, only {listing(list(map(repr, names)), 20)}.",
        "Name one of them with {select}.",
    )


@contextmanager
def _opened(path: Path) -> Iterator[calamine.CalamineWorkbook]:
    """Open a workbook, unless it would unpack to more than the limit."""
    try:
        size = path.stat().st_size
        with path.open("rb") as file:
            if file.read(len(_ZIP)) == _ZIP:
                with zipfile.ZipFile(file) as archive:
                    size = sum(part.file_size for part in archive.infolist())
            if size > MAX_WORKBOOK_BYTES:
                raise ValueError(
                    f"The workbook unpacks to {size / 2**30:.1f} GiB; the limit is "
                    f"{MAX_WORKBOOK_BYTES / 2**30:.0f} GiB. Save the sheet as CSV."
                )
            file.seek(0)
            # By its path, calamine would go by the extension.
            with calamine.CalamineWorkbook.from_filelike(file) as book:
                yield book
    except calamine.PasswordError:
        raise ValueError(
            "The workbook has a password. Save a copy without one."
        ) from None
    except (calamine.CalamineError, zipfile.BadZipFile) as error:
        raise ValueError(
            f"The file cannot be read as a workbook ({error}). If a spreadsheet "
            "opens it, save the table alone, or as CSV."
        ) from error
