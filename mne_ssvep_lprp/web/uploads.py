"""Uploads and their results, in a private folder that is emptied as they expire."""

import os
import re
import secrets
import shutil
import tempfile
import time
import unicodedata
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import BinaryIO

import psutil

from ..base.text import one_line
from .options import Options
from .work.pool import Job

_PREFIX = "mne-ssvep-lprp-web-"
_MAX_NAME_BYTES = 200  # file systems allow 255
_MAX_DEPTH = 8  # folders; BIDS has four
_ON_WINDOWS = re.compile(
    r'[<>:"|?*]|[. ]+$|^(?=(?:con|prn|aux|nul|com\d|lpt\d)(?:\.|$))', re.IGNORECASE
)


@dataclass(eq=False)
class Upload:
    """Files that came together."""

    folder: Path
    names: list[str]
    size: int
    expires: float
    session: str | None

    @property
    def files(self) -> Path:
        """The folder that holds the files, and nothing else."""
        return self.folder / "files"

    @property
    def minutes_left(self) -> int:
        """The time until it is erased, rounded up."""
        return max(int((self.expires - time.time()) // 60) + 1, 1)


@dataclass(eq=False)
class Run:
    """An upload with one set of options. Other answers make another run."""

    id: str
    upload: Upload
    options: Options
    is_scripted: bool
    jobs: dict[str, Job] = field(default_factory=dict)
    added: list[str] = field(default_factory=list)  # what the cohort said on taking it
    news: str = ""  # for the next page, once

    @property
    def folder(self) -> Path:
        """The folder for its results."""
        return self.upload.folder / self.id


class Store:
    """All uploads of one server."""

    def __init__(self, minutes: float):
        _erase_abandoned()
        self.root = Path(tempfile.mkdtemp(prefix=f"{_PREFIX}{os.getpid()}-")).resolve()
        self.runs: dict[str, Run] = {}
        self._seconds = 60 * minutes

    @property
    def uploads(self) -> list[Upload]:
        """Those that are kept, oldest first."""
        return list(dict.fromkeys(run.upload for run in list(self.runs.values())))

    def save(
        self,
        files: Sequence[tuple[str, BinaryIO]],
        session: str | None,
        earlier: Upload | None = None,
    ) -> Upload:
        """Write files to a new folder, with those ``earlier`` that they leave."""
        named = {safe_name(name): stream for name, stream in files}
        keys = {unicodedata.normalize("NFC", name).casefold() for name in named}
        if len(keys) < len(files):
            raise ValueError("Two of the files have the same name. Rename one.")
        folder = Path(tempfile.mkdtemp(dir=self.root))
        names = sorted({*named, *(earlier.names if earlier else ())})
        upload = Upload(folder, names, 0, time.time() + self._seconds, session)
        try:
            if earlier:
                shutil.copytree(earlier.files, upload.files)
            _write(named, upload.files)
            upload.size = sum((upload.files / name).stat().st_size for name in names)
        except BaseException:
            shutil.rmtree(folder, ignore_errors=True)
            raise
        return upload

    def start(self, upload: Upload, options: Options, is_scripted: bool = False) -> Run:
        """Give an upload with its options an id that cannot be guessed."""
        run = Run(secrets.token_hex(16), upload, options, is_scripted)
        run.folder.mkdir()
        self.runs[run.id] = run
        return run

    def erase(self, upload: Upload) -> None:
        """Forget an upload and all its results, and end its jobs."""
        for run in list(self.runs.values()):
            if run.upload is upload:
                self.runs.pop(run.id, None)
                for job in list(run.jobs.values()):
                    job.abandon()
        shutil.rmtree(upload.folder, ignore_errors=True)

    def erase_expired(self) -> None:
        """Erase the uploads whose time is up."""
        for upload in self.uploads:
            if upload.expires <= time.time():
                self.erase(upload)

    def close(self) -> None:
        """Erase everything."""
        shutil.rmtree(self.root, ignore_errors=True)


def safe_name(name: str) -> str:
    """Return a path that stays in its folder. Folders are kept, for EGI's and BIDS."""
    parts = [one_line(part) for part in re.split(r"[/\\]", name)]
    if {"", ".", ".."} & set(parts) or ":" in parts[0] or len(parts) > _MAX_DEPTH:
        parts = parts[-1:]
    if os.name == "nt":
        parts = [_ON_WINDOWS.sub("_", part) for part in parts]
    # The end is kept, as it tells the format.
    parts = [p.encode()[-_MAX_NAME_BYTES:].decode(errors="ignore") for p in parts]
    return "/".join(part if part.strip(". ") else "recording" for part in parts)


def _write(files: Mapping[str, BinaryIO], folder: Path) -> None:
    for name, stream in files.items():
        try:
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            with (folder / name).open("wb") as file:
                shutil.copyfileobj(stream, file)
        except (FileExistsError, IsADirectoryError, NotADirectoryError):
            raise ValueError(f"In {name!r}, a file has a folder's name.") from None


def _erase_abandoned() -> None:
    """Erase what a server left when its machine lost power."""
    for folder in Path(tempfile.gettempdir()).glob(f"{_PREFIX}*"):
        with suppress(ValueError, OSError):  # Another user's is closed to us.
            pid = int(folder.name.removeprefix(_PREFIX).partition("-")[0])
            if not psutil.pid_exists(pid):
                shutil.rmtree(folder)
