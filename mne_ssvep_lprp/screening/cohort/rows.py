"""Protocols and recordings as rows of the cohort's file."""

import json
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ... import __version__
from ..analysis.result import Analysis
from .duplicates import N_POINTS, Excerpt
from .protocols import Protocol, StoredMoments, plain_channels

# Named one by one, so that nothing personal gets in when the analysis learns more.
_SETTINGS = (
    *("sfreq", "tolerance", "alpha", "reject"),
    *("high_pass_hz", "mains_hz", "recorded_band_hz"),
    *("locked", "harmonics", "other_freqs"),
)


class Member(NamedTuple):
    """A stored recording, as the classifier needs it."""

    id: int
    label: str
    person: str
    simulated: bool
    band: Sequence[float] | None  # the device's filters in Hz, if it named them
    moments: StoredMoments


def read_protocols(db: sqlite3.Connection) -> list[Protocol]:
    """Return the protocols, by rising frequency."""
    protocols = []
    for row in db.execute("SELECT * FROM protocols ORDER BY freq, id"):
        with _decoding(f"protocol {row['id']}"):
            fields = {name: row[name] for name in Protocol.__dataclass_fields__}
            fields["channels"] = tuple(json.loads(row["channels"]))
        protocols.append(Protocol(**fields))
    return protocols


def write_protocol(db: sqlite3.Connection, protocol: Protocol) -> Protocol:
    """Store a new protocol, and return it with its id."""
    fields = vars(protocol) | {"channels": json.dumps(protocol.channels)}
    return replace(protocol, id=_insert(db, "protocols", fields))


def write_recording(
    db: sqlite3.Connection,
    protocol: Protocol,
    analysis: Analysis,
    moments: StoredMoments,
    excerpts: Sequence[Excerpt],
    texts: dict[str, str],
) -> int:
    """Store a recording with its label, person and note, and return its id."""
    settings = {name: analysis.settings.get(name) for name in _SETTINGS}
    nominal = analysis.nominal_freq
    fields = texts | {
        "protocol": protocol.id,
        "added": datetime.now(UTC).date().isoformat(),
        "software": __version__,
        "settings": json.dumps(settings, default=float),
        "response": json.dumps(_response(analysis)),
        "simulated": bool(analysis.simulated),
        "nominal_freq": None if nominal is None else float(nominal),
        "measured_freq": float(analysis.freq),
        "pvalue": float(analysis.pvalue),
        "n_cycles": moments.n_cycles,
        "excerpt_step": excerpts[0].step,
        "excerpts": np.array([each.values for each in excerpts], "<f4").tobytes(),
        "mean": moments.mean_data.astype("<f8").tobytes(),
        "root": moments.root.astype("<f8").tobytes(),
    }
    return _insert(db, "recordings", fields)


def read_members(db: sqlite3.Connection, protocol: Protocol) -> list[Member]:
    """Return the recordings of a protocol, oldest first."""
    shape = len(protocol.channels), protocol.n_phases
    members = []
    for row in db.execute(
        "SELECT id, label, person, simulated, settings, n_cycles, mean, root "
        "FROM recordings WHERE protocol = ?",
        (protocol.id,),
    ):
        with _decoding(f"recording {row['id']}"):
            mean = _array(row["mean"], shape)
            root = _array(row["root"], (-1, mean.size))
            band = json.loads(row["settings"]).get("recorded_band_hz")
        moments = StoredMoments(mean, root, row["n_cycles"], protocol.channels)
        texts = row["label"], row["person"]
        members.append(Member(row["id"], *texts, bool(row["simulated"]), band, moments))
    return sorted(members, key=lambda member: member.id)


def read_excerpts(
    db: sqlite3.Connection, protocol: Protocol
) -> list[tuple[int, Excerpt]]:
    """Return the excerpts of a protocol's recordings, each with its recording's id."""
    shape = -1, len(protocol.channels), N_POINTS
    rows = db.execute(
        "SELECT id, excerpt_step, excerpts, measured_freq FROM recordings "
        "WHERE protocol = ?",
        (protocol.id,),
    )
    with _decoding("an excerpt"):
        return [
            (number, Excerpt(step, values, freq))
            for number, step, blob, freq in rows
            for values in np.frombuffer(blob, "<f4").reshape(shape)
        ]


def read_table(db: sqlite3.Connection) -> pd.DataFrame:
    """Return everything about the recordings but their arrays."""
    rows = db.execute(
        "SELECT recordings.id, label, person, freq, origin, channels, measured_freq, "
        "n_cycles, pvalue, simulated, note, added, settings, response "
        "FROM recordings JOIN protocols ON protocols.id = protocol ORDER BY 1"
    )
    names = [column[0] for column in rows.description]
    table = pd.DataFrame(list(map(tuple, rows)), columns=names)
    with _decoding("a recording's description"):
        return table.assign(
            channels=table["channels"].map(json.loads),
            settings=table["settings"].map(json.loads),
            response=table["response"].map(json.loads),
            simulated=table["simulated"].astype(bool),
        )


def _response(analysis: Analysis) -> dict[str, Any]:
    """Return what was measured on the signal, and is gone with it unless kept."""
    order = [*map(analysis.ch_names.index, plain_channels(analysis).values())]
    response = analysis.response
    return {
        "harmonics": response.harmonics.tolist(),
        "amplitude_uv": (response.amplitude[order] * 1e6).tolist(),
        "phase": response.phase[order].tolist(),
        "snr": response.snr[order].tolist(),
        "at_mains": response.at_mains.tolist(),
        "background_uv": (analysis.background[order] * 1e6).tolist(),
        "n_rejected": int(analysis.epochs.n_rejected),
    }


def _insert(db: sqlite3.Connection, table: str, fields: dict[str, Any]) -> int:
    names, marks = ", ".join(fields), ", ".join("?" * len(fields))
    statement = f"INSERT INTO {table} ({names}) VALUES ({marks})"
    return db.execute(statement, [*fields.values()]).lastrowid or 0


def _array(blob: bytes, shape: tuple[int, int]) -> np.ndarray:
    values = np.frombuffer(blob, "<f8").reshape(shape)
    if not np.isfinite(values).all():
        raise ValueError("not finite")
    return values


@contextmanager
def _decoding(what: str) -> Iterator[None]:
    """Report nonsense in a row as SQLite reports nonsense in a page."""
    try:
        yield
    except (AttributeError, TypeError, ValueError) as error:
        raise sqlite3.DatabaseError(f"{what} cannot be read") from error
