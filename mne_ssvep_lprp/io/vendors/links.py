"""The other files that a header names: its samples, or a recording's next part."""

import gzip
import re
import struct
from pathlib import Path

import mne
from mne.io.constants import FIFF

from ...base.cautions import Remarks
from ..limits import check_bytes

_TAG = struct.Struct(">iiii")  # FIF's kind, type, size, and place of the next tag
_MAX_NAME_BYTES = 4096


def read_brainvision(path: Path) -> mne.io.BaseRaw:
    """Read with MNE; where the files were renamed, the samples have the new name."""
    read = mne.io.read_raw_brainvision
    if match := re.search(rb"(?im)^DataFile *=(.*)", path.read_bytes()):
        named = path.parent / match[1].strip().decode(errors="replace")
        own = path.with_suffix(named.suffix)
        if named.exists() and not named.is_file():
            raise ValueError("Its DataFile is a folder, a pipe or a device.")
        if not named.exists() and own != path and own.is_file():
            return read(path, overrides={"data_fname": own.name})
    return read(path)


def check_data_file(raw: mne.io.BaseRaw, header: Path, remarks: Remarks) -> None:
    """Warn where a header, which may be a copy, leads to another's samples."""
    if header.is_dir() or not raw.filenames[0]:
        return
    data = Path(raw.filenames[0])
    own = header.with_suffix(data.suffix)
    if own.is_file() and not data.samefile(own) and not data.samefile(header):
        where = f"another file than {own.name}"
    elif not own.is_file() and not data.parent.samefile(header.parent):
        where = "a file in another folder"
    else:
        return
    remarks.caution(
        "other-data-file",
        f"{header.name} takes its samples from {where}. If the header was copied or "
        "renamed, these may be another recording's.",
    )


def fif_parts(path: Path) -> list[Path]:
    """Return a FIF file and the parts that follow it. MNE would go round a circle."""
    parts = [path]
    while (name := _next_name(parts[-1])) and (part := path.parent / name).exists():
        if not part.is_file() or any(map(part.samefile, parts)):
            raise RuntimeError(
                "It is split, and its next part is itself, an earlier part or no "
                "file. Give the parts the names under which they were saved."
            )
        parts.append(part)
    return parts


def _next_name(path: Path) -> str:
    role, name = 0, ""
    with (gzip.open if path.suffix == ".gz" else open)(path, "rb") as file:
        while len(tag := file.read(_TAG.size)) == _TAG.size:
            kind, _, size, following = _TAG.unpack(tag)
            start = file.tell()
            if kind == FIFF.FIFF_REF_ROLE:
                role = int.from_bytes(file.read(4))
            elif kind == FIFF.FIFF_REF_FILE_NAME and role == FIFF.FIFFV_ROLE_NEXT_FILE:
                name = file.read(min(max(size, 0), _MAX_NAME_BYTES)).decode("latin-1")
            end = following or start + size
            if end < start:  # the last tag
                break
            check_bytes(end)
            file.seek(end)
    return name


def is_later_part(path: Path) -> bool:
    """Tell whether a FIF file continues one beside it, by MNE's or BIDS's names."""
    stem, dot, suffixes = path.name.partition(".fif")
    firsts = {
        re.sub(r"-\d+$", "", stem),
        re.sub(r"(?<=_split-)\d+", lambda n: "1".zfill(len(n[0])), stem),
    }
    for first in (path.with_name(name + dot + suffixes) for name in firsts - {stem}):
        try:
            if dot and path in fif_parts(first):
                return True
        except (OSError, EOFError, RuntimeError, ValueError):  # reading it says why
            continue
    return False
