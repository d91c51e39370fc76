"""Save channels of any name as FIF, whose short names MNE writes in ASCII only."""

import html
from functools import cache
from typing import Any

import mne

# MNE stores a name of over 15 characters a second time, in full, and resolves its
# character references on reading if one has six digits. These two stand for nothing.
# The first makes any name long, and keeps the second out of the short name.
_LONG_NAME_SUFFIX = "&#0000000000001;&#000001;"


def fif_name(name: str) -> str:
    """Return an ASCII name that MNE reads back from FIF as ``name``."""
    if name.isascii():
        return name
    escaped = html.escape(name, quote=False).encode("ascii", "xmlcharrefreplace")
    return escaped.decode() + _LONG_NAME_SUFFIX


def with_fif_names(inst: Any) -> Any:
    """Return Raw or Epochs that MNE can save: a renamed copy, if need be."""
    if "".join(inst.ch_names).isascii():
        return inst
    return inst.copy().rename_channels(fif_name)


def make_savable(raw: mne.io.BaseRaw) -> mne.io.BaseRaw:
    """Let ``save`` of a recording that was just read take its channels' names."""
    if not "".join(raw.ch_names).isascii():
        raw.__class__ = _savable_class(raw.__class__)
    return raw


@cache
def _savable_class(kind: Any) -> Any:
    # MNE's spectra look for BaseRaw among the direct bases.
    class Raw(kind, mne.io.BaseRaw):
        def save(self, fname: Any, picks: Any = None, *args: Any, **kwargs: Any) -> Any:
            if picks is not None and not isinstance(picks, slice):
                picks = [picks] if isinstance(picks, str | int) else picks
                picks = [fif_name(p) if isinstance(p, str) else p for p in picks]
            return kind.save(with_fif_names(self), fname, picks, *args, **kwargs)

        def __reduce__(self) -> tuple[Any, ...]:
            return _new_savable, (kind,), vars(self)

    Raw.__name__, Raw.save.__doc__ = kind.__name__, kind.save.__doc__
    return Raw


def _new_savable(kind: Any) -> Any:
    return object.__new__(_savable_class(kind))
