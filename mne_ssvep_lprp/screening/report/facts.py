"""The quality of a recording and the settings of its analysis, side by side."""

from collections.abc import Iterator, Sequence
from typing import Any

import mne
import numpy as np

from ...base.text import counted, listing
from ...base.units import unit_of
from ..analysis.result import Analysis
from .document import Columns, Facts, Item, Text
from .finding import (
    channel_names,
    format_freq,
    format_orders,
    format_sizes,
    has_trials,
    short_names,
    unit_label,
)

_ASSUMPTIONS = (
    "Real signals often fail the tests of normality and stationarity. The test for a "
    "response does not rest on them."
)


def state_facts(analyses: Sequence[Analysis], rows: list[int]) -> Iterator[Item]:
    """Yield the two columns, and a word on assumptions that were rejected."""
    yield Columns(
        [Text("Quality of the recording", "heading"), _quality(analyses, rows)],
        [Text("Settings", "heading"), _settings(analyses)],
    )
    if any(verdict.startswith("rejected") for _, verdict in _assumptions(analyses)):
        yield Text(_ASSUMPTIONS, "small")


def _quality(analyses: Sequence[Analysis], rows: list[int]) -> Facts:
    first = analyses[0]
    kept = sum(analysis.n_cycles for analysis in analyses)
    rejected = sum(analysis.epochs.n_rejected for analysis in analyses)
    blocks = [block for analysis in analyses for block in analysis.blocks]
    length = f"{first.raw.n_times / first.settings['sfreq']:.0f} s"
    if has_trials(first):
        seconds = len(first._cleaned.blocks[0].good) / first.settings["sfreq"]
        used = counted(sum(len(each.response.coefs) for each in analyses), "trial")
        used = "an average" if first._cleaned.is_average else used
        length = f"{used} of {seconds:.3g} s"
    elif blocks:
        total = sum(block.duration for block in blocks)
        length += f"; {total:.0f} s of flicker in {counted(len(blocks), 'block')}"
    background = np.mean([analysis.background for analysis in analyses], axis=0)
    names, spreads = short_names(first, rows), format_sizes(first, background[rows])
    pairs = zip(names, spreads, strict=True)
    sizes = [f"{name} {spread} {unit_label(first)}" for name, spread in pairs]
    mains = sorted({round(f) for each in analyses for f in each.settings["mains_hz"]})
    hum = (
        f"removed at {listing(list(map(str, mains)), 4)} Hz" if mains else "none found"
    )
    share = rejected / (kept + rejected)
    artifacts = ("Cycles", f"{kept} kept, {rejected} rejected ({share:.1%})")
    if first.nominal_freq is None and not first.detected:  # Noise has no cycles.
        artifacts = ("Artefacts", f"{share:.1%} of the signal")
    return Facts(
        [
            ("Length", length),
            artifacts,
            ("Signal SD", ", ".join(sizes)),
            ("Mains hum", hum),
            *_assumptions(analyses),
        ]
    )


def _assumptions(analyses: Sequence[Analysis]) -> Iterator[tuple[str, str]]:
    checked = [(a, a.checks) for a in analyses if a.detected and a.checks is not None]
    for assumption in ("normality", "stationarity") if checked else ():
        failed = [
            format_freq(analysis)
            for analysis, checks in checked
            if checks["rejected"][checks["assumption"] == assumption].any()
        ]
        verdict = "rejected" if failed else "not rejected"
        if failed and len(analyses) > 1:
            verdict += f" at {listing(failed, 5)} Hz"
        yield assumption.title(), verdict


def _settings(analyses: Sequence[Analysis]) -> Facts:
    first = analyses[0]
    settings, names = first.settings, channel_names(first)
    search = f"within ±{100 * settings['tolerance']:g}% of the nominal"
    if all(analysis.period.method == "flashes" for analysis in analyses):
        search = "from the flash marks"
    elif first.nominal_freq is None:
        search = "searched for, as none was given"
    elif settings["tolerance"] == 0:
        search = "taken as exact"
    cutoffs = sorted(analysis.settings["high_pass_hz"] for analysis in analyses)
    edges = "–".join(dict.fromkeys(f"{edge:.2g}" for edge in (cutoffs[0], cutoffs[-1])))
    return Facts(
        [
            ("Channels", listing(names, most=8 if len("".join(names)) < 40 else 3)),
            ("Sampling", f"{settings['sfreq']:.6g} Hz; high-pass at {edges} Hz"),
            ("Frequency", search),
            *_design(analyses),
            ("Rejection", _rejection(settings["reject"], first.response.info)),
            ("Threshold", f"a response needs p below {settings['alpha']:g}"),
        ]
    )


def _rejection(reject: object, info: mne.Info) -> str:
    if reject is None or isinstance(reject, str):
        return "automatic" if reject else "none"
    kinds, unit = info.get_channel_types(unique=True), unit_of(info)
    by_type: Any = reject if isinstance(reject, dict) else dict.fromkeys(kinds, reject)
    limits = {f"{unit.scale * by_type[k]:g}": k for k in kinds if k in by_type}
    return f"over {listing([*limits])} {unit.label} peak to peak" if limits else "none"


def _design(analyses: Sequence[Analysis]) -> Iterator[tuple[str, str]]:
    """Yield what was said or found of the trials, and the lines that were chosen."""
    settings = analyses[0].settings
    if has_trials(analyses[0]) or settings["locked"] is not None:
        ways = {
            True: "locked, averaged in phase",
            False: "not locked, power summed",
            None: "not known to be locked, power summed",
        }
        found = {analysis.response.locked for analysis in analyses}
        way = ways[found.pop()]
        if found:
            locked = [format_freq(each) for each in analyses if each.response.locked]
            way = f"locked at {listing(locked, 4)} Hz; else " if locked else ""
            way += "power summed"
        given = "" if settings["locked"] is None else " (as told)"
        yield "Trials" if has_trials(analyses[0]) else "Blocks", way + given
    if orders := settings["harmonics"]:
        yield "Harmonics", format_orders(orders).partition(" ")[2]
    if rates := settings["other_freqs"]:
        yield "Left out", f"multiples of {listing([f'{f:.4g}' for f in rates], 4)} Hz"
