"""Download the files of a data set once, and check them against their hashes."""

import logging
import os
import time
from collections.abc import Sequence
from dataclasses import dataclass
from http.client import IncompleteRead
from importlib.resources import files
from pathlib import Path
from urllib.parse import quote

import mne
import pooch
from mne.utils import logger
from tqdm.auto import tqdm

from ..base.saving import writing

PathLike = str | os.PathLike[str]

_CACHE_VARIABLE = "MNE_SSVEP_LPRP_DATA"
_PASSING_STATUSES = (408, 429, 500, 502, 503, 504)  # the server is busy or restarting
_WAITS = (1, 2, 4)  # seconds before each further try
_MAX_WAIT = 30  # seconds; a server that asks for more is better tried another time


def read_hashes(name: str) -> dict[str, str]:
    """Return the SHA-256 of each file of a data set, by its path in the set."""
    registry = files(__package__).joinpath(f"{name}.sha256").read_text("utf-8")
    return {file: digest for digest, file in map(str.split, registry.splitlines())}


@dataclass
class Source:
    """A published data set: its folder in the cache, address, hashes and credit."""

    name: str
    url: str
    hashes: dict[str, str]
    credit: str

    def folder(self, path: PathLike | None) -> Path:
        """Return the data set's folder in the cache, without creating it."""
        root = path or os.environ.get(_CACHE_VARIABLE)
        if not root:
            root = Path(mne.get_config("MNE_DATA") or "~/mne_data", "mne-ssvep-lprp")
        return Path(root).expanduser().absolute() / self.name

    def fetch(self, names: Sequence[str], path: PathLike | None) -> Path:
        """Download the named files that are absent or damaged; return the folder."""
        folder = self.folder(path)
        missing = [name for name in names if not self._is_intact(folder / name, name)]
        if not missing:
            return folder
        logger.info(f"Downloading {len(missing)} files to {folder}. {self.credit}")
        quiet = not logger.isEnabledFor(logging.INFO)
        for name in tqdm(missing, desc=self.name, unit="file", disable=quiet):
            self._download(folder, name)
        return folder

    def _is_intact(self, file: Path, name: str) -> bool:
        return file.is_file() and pooch.file_hash(str(file)) == self.hashes[name]

    def _download(self, folder: Path, name: str) -> None:
        target, url = folder / name, self.url + quote(name)
        state = "is damaged" if target.exists() else "is not in the cache"
        cure = (
            f"Save {url} as {target}, and the data set's other files in the same "
            f"way, or set {_CACHE_VARIABLE} to a folder that holds {self.name}/."
        )
        try:
            target.parent.mkdir(parents=True, exist_ok=True)
            if not os.access(target.parent, os.W_OK):
                raise PermissionError(target.parent)
        except OSError as error:
            raise OSError(
                f"{name} {state}, and {target.parent} cannot be written to. Choose a "
                f"writable cache with {_CACHE_VARIABLE} or path=. Or: {cure}"
            ) from error
        try:
            # pooch.retrieve would log a line for each file, and tear the progress bar.
            with writing(target) as draft:
                _download_with_retries(url, draft)
                if not self._is_intact(draft, name):
                    raise ValueError(name)
        except OSError as error:
            response = getattr(error, "response", None)
            cause = type(error).__name__
            if response is not None:
                cause = f"HTTP status {response.status_code}"
            raise OSError(
                f"{name} {state} and could not be downloaded ({cause}). {cure}"
            ) from error
        except ValueError as error:
            raise OSError(
                f"What {url} sent is not the published file: its SHA-256 differs, so "
                f"it was discarded. Try again. Or: {cure}"
            ) from error


def _download_with_retries(url: str, file: Path) -> None:
    download = pooch.HTTPDownloader()
    for usual in _WAITS:
        try:
            return download(url, file, None)
        except OSError as error:
            wait = max(usual, _asked_wait(error))
            if not _is_passing(error) or wait > _MAX_WAIT:
                raise
        logger.info(f"The download of {url} failed. Trying again in {wait:g} s.")
        time.sleep(wait)
    download(url, file, None)


def _is_passing(error: BaseException) -> bool:
    """Tell a busy server or a broken connection from a failure that will stay."""
    if (response := getattr(error, "response", None)) is not None:
        return response.status_code in _PASSING_STATUSES
    if isinstance(error, ConnectionError | TimeoutError | IncompleteRead):
        return True
    return error.__context__ is not None and _is_passing(error.__context__)


def _asked_wait(error: OSError) -> int:
    """Return the seconds of a server's Retry-After, or 0."""
    response = getattr(error, "response", None)
    text = "" if response is None else response.headers.get("Retry-After", "")
    return int(text) if text.isdecimal() else 0
