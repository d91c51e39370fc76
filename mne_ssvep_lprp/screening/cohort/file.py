"""The cohort's SQLite file: its format, and safe access to it."""

import sqlite3
import threading
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

APPLICATION_ID = int.from_bytes(b"LPRP")
FORMAT_VERSION = 1

# Users' files hold this. A change takes a new version, and a way up from this one.
_SCHEMA = (
    """CREATE TABLE protocols (
    id INTEGER PRIMARY KEY,
    freq REAL NOT NULL CHECK (freq > 0),
    origin TEXT NOT NULL CHECK (origin IN ('flash', 'peak')),
    channels TEXT NOT NULL,
    n_harmonics INTEGER NOT NULL CHECK (n_harmonics > 0),
    n_phases INTEGER NOT NULL CHECK (n_phases > 2 * n_harmonics),
    high_pass REAL NOT NULL CHECK (high_pass > 0),
    UNIQUE (freq, origin, channels)
)""",
    """CREATE TABLE recordings (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    protocol INTEGER NOT NULL REFERENCES protocols (id),
    label TEXT NOT NULL CHECK (label <> ''),
    person TEXT NOT NULL CHECK (person <> ''),
    note TEXT NOT NULL,
    added TEXT NOT NULL,
    software TEXT NOT NULL,
    settings TEXT NOT NULL,
    response TEXT NOT NULL,
    simulated INTEGER NOT NULL,
    nominal_freq REAL,
    measured_freq REAL NOT NULL,
    pvalue REAL NOT NULL,
    n_cycles INTEGER NOT NULL CHECK (n_cycles > 1),
    excerpt_step REAL NOT NULL CHECK (excerpt_step > 0),
    excerpts BLOB NOT NULL,
    mean BLOB NOT NULL,
    root BLOB NOT NULL
)""",
    "CREATE INDEX recordings_by_protocol ON recordings (protocol, label, person)",
    f"PRAGMA application_id = {APPLICATION_ID}",
    f"PRAGMA user_version = {FORMAT_VERSION}",
)
_MAGIC = b"SQLite format 3\0"
_MAX_WAIT = 120.0  # seconds to wait for another writer
_PAUSE = 0.02  # seconds between tries

# Closing any handle of a file drops all of the process's locks on it, so one thread
# must not look at the header while another is in a transaction.
_ONE_THREAD = threading.RLock()


class _Connection(sqlite3.Connection):
    """Waits for a lock in Python, as SQLite's own waiting is deaf to Ctrl-C."""

    def execute(self, *arguments: Any) -> sqlite3.Cursor:
        deadline = time.monotonic() + _MAX_WAIT
        while True:
            try:
                return super().execute(*arguments)
            except sqlite3.OperationalError as error:
                if _code(error) != sqlite3.SQLITE_BUSY or time.monotonic() > deadline:
                    raise
            time.sleep(_PAUSE)


def check_file(path: Path) -> None:
    """Refuse a foreign or newer file by its header, before SQLite can touch it."""
    if path.is_dir():
        raise IsADirectoryError(f"{path} is a folder. Name the cohort's file.")
    if not path.exists():
        return
    if not path.is_file():
        raise _foreign(path)
    with _ONE_THREAD, path.open("rb") as file:
        header = file.read(100)
    if header and not header.startswith(_MAGIC):
        raise _foreign(path)
    if header:
        _check_marks(path, int.from_bytes(header[68:72]), int.from_bytes(header[60:64]))


@contextmanager
def transaction(
    path: Path, *, write: bool = False, create: bool = False
) -> Iterator[sqlite3.Connection]:
    """Yield one view of the file; what is written is kept whole, or not at all."""
    with _ONE_THREAD:
        check_file(path)
        if not create and not path.exists():
            raise FileNotFoundError(
                f"There is no cohort at {path}. Check the name, or start one by adding "
                "a recording."
            )
        if create:
            path.parent.mkdir(parents=True, exist_ok=True)
        try:
            # A reader too must be able to undo what a killed writer left. SQLite
            # opens a protected file for reading by itself.
            address = f"{path.as_uri()}?mode={'rwc' if create else 'rw'}"
            with closing(_connect(address)) as db:
                if create:
                    # On its own, so that no kill can leave pages without a header.
                    if _begin(db, path, write=True):
                        _create_tables(db)
                    db.execute("COMMIT")
                if _begin(db, path, write):
                    with closing(_connect(":memory:")) as empty:
                        _create_tables(empty)
                        yield empty
                else:
                    yield db
                    db.execute("COMMIT")
        except sqlite3.DatabaseError as error:
            raise _translated(error, path) from error


def _connect(address: str) -> sqlite3.Connection:
    db = _Connection(address, timeout=0, isolation_level=None, uri=True)
    db.row_factory = sqlite3.Row
    return db


def _begin(db: sqlite3.Connection, path: Path, write: bool) -> bool:
    """Start a transaction, and tell whether the file is still blank."""
    # What is removed, at a person's wish perhaps, must not linger in free pages.
    for setting in ("secure_delete = ON", "foreign_keys = ON", "synchronous = FULL"):
        db.execute(f"PRAGMA {setting}")
    db.execute("BEGIN IMMEDIATE" if write else "BEGIN")
    application, version, changes = (
        db.execute(f"PRAGMA {name}").fetchone()[0]
        for name in ("application_id", "user_version", "schema_version")
    )
    if application == version == changes == 0:
        return True
    _check_marks(path, application, version)
    return False


def _create_tables(db: sqlite3.Connection) -> None:
    for statement in _SCHEMA:
        db.execute(statement)


def _check_marks(path: Path, application: int, version: int) -> None:
    if application != APPLICATION_ID or version < 1:
        raise _foreign(path)
    if version > FORMAT_VERSION:
        raise ValueError(
            f"The cohort {path} has format version {version}, which is newer than this "
            f"release reads ({FORMAT_VERSION}). Upgrade mne-ssvep-lprp."
        )


def _foreign(path: Path) -> ValueError:
    return ValueError(
        f"{path} is not a cohort of mne-ssvep-lprp, and was left as it is. Name a "
        "cohort, or a new file to start one."
    )


def _code(error: sqlite3.DatabaseError) -> int:
    return getattr(error, "sqlite_errorcode", sqlite3.SQLITE_ERROR) & 0xFF


def _translated(error: sqlite3.DatabaseError, path: Path) -> Exception:
    code = _code(error)
    if code in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED):
        return TimeoutError(
            f"Another program has kept the cohort {path} locked for {_MAX_WAIT:g} s. "
            "Nothing was changed. Close that program, and try again."
        )
    if code in (sqlite3.SQLITE_READONLY, sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_PERM):
        return PermissionError(
            f"Cannot write to the cohort {path} ({error}). Nothing was changed. It "
            "takes write access to the file and to its folder."
        )
    if code in (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR):
        return OSError(
            f"Cannot use the cohort {path} ({error}). Nothing was changed. Check the "
            "disk and its free space."
        )
    return ValueError(f"The cohort {path} is damaged ({error}). Restore a backup.")
