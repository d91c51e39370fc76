"""The analysis of a whole ERG exam: all steps, both eyes, and intensity series."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from ...base.cautions import Caution, InputError, split_error
from ...base.text import listing
from ...erg.intensity import NakaRushton, fit_naka_rushton
from ...io.erg.titles import without_op
from ...io.erg.trace import ErgTrace, trace_name
from .erg_waves import Measures, measure_trace

_NUMBER = re.compile(r"(?<![\d.,])(?<!/m)\d+(?:[.,]\d+)?")  # but not the 2 of cd.s/m2
_MIN_SERIES = 2  # intensities; from so many on, the user learns why there is no fit


@dataclass(frozen=True, eq=False)
class SeriesFit:
    """One eye's b-waves over steps that differ only in the flash's strength."""

    title: str
    eye: str | None
    steps: list[int]
    intensities: np.ndarray
    amplitudes: np.ndarray
    fit: NakaRushton

    def to_dict(self) -> dict[str, Any]:
        """Return the fit for JSON."""
        return {
            "series": self.title,
            "eye": self.eye,
            "wave": "b",
            "steps": self.steps,
            "v_max_uv": self.fit.v_max * 1e6,
            "k": self.fit.k,
            "n": self.fit.n,
            "r_squared": self.fit.r_squared,
        }


@dataclass(eq=False)
class ExamAnalysis:
    """What :func:`analyze_exam` found."""

    measures: list[Measures]
    fits: list[SeriesFit] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    cautions: list[Caution] = field(default_factory=list)

    @property
    def traces(self) -> list[ErgTrace]:
        """The traces that were measured."""
        return [each.trace for each in self.measures]

    @property
    def simulated(self) -> bool:
        """Whether any sweeps say that they are simulated."""
        return any(each.simulated for each in self.measures)

    def table(self, oscillatory: bool) -> pd.DataFrame:
        """Return a row for each trace and wave."""
        tables = [
            each.table(index, oscillatory) for index, each in enumerate(self.measures)
        ]
        return pd.concat(tables, ignore_index=True)

    def to_dict(self) -> dict[str, Any]:
        """Return the results for JSON, in µV and ms."""
        return {
            "simulated": self.simulated,
            "traces": [each.to_dict() for each in self.measures],
            "naka_rushton": [each.to_dict() for each in self.fits],
            "notes": list(self.notes),
            "cautions": list(self.cautions),
            "caution_codes": [caution.code for caution in self.cautions],
        }


def analyze_exam(
    traces: Sequence[ErgTrace],
    windows: Sequence[Mapping[str, Any]],
    markers: Sequence[Mapping[str, float]],
    *,
    keep_artifacts: bool,
    naka_rushton: bool | None,
    is_one_series: bool,
) -> ExamAnalysis:
    """Measure each trace, with its own windows and markers, and fit each series."""
    found = ExamAnalysis([])
    filtered = {(trace.step, trace.eye) for trace in traces if trace.content == "OP"}
    places: dict[Caution, list[str]] = defaultdict(list)
    for trace, *settings in zip(traces, windows, markers, strict=True):
        name = trace_name(trace, traces)
        try:
            measures = measure_trace(
                trace,
                *settings,
                keep_artifacts=keep_artifacts,
                oscillatory=(trace.step, trace.eye) not in filtered,
            )
        except ValueError as error:
            cause, cure = split_error(error)
            if any(settings):  # The fault may be in what the user gave.
                raise InputError(f"In {name}: {cause}", cure) from None
            places[Caution("traces-left-out", f"Not measured. {cause}", cure)] += [name]
            continue
        found.measures.append(measures)
        for caution in measures.cautions:
            places[caution].append(name)
    found.cautions = [_placed(caution, names) for caution, names in places.items()]
    if not found.measures:
        raise InputError(found.cautions[0].cause, found.cautions[0].cure)
    if naka_rushton is not False:
        _fit_series(found, bool(naka_rushton), is_one_series)
    return found


def _placed(caution: Caution, names: list[str]) -> Caution:
    cause = f"In {listing(names, 12)}: {caution.cause}"
    return Caution(caution.code, cause, caution.cure, is_warning=caution.is_warning)


def _fit_series(found: ExamAnalysis, is_needed: bool, is_one_series: bool) -> None:
    series: dict[tuple[str, str | None, str], list[Measures]] = defaultdict(list)
    for each in found.measures:
        trace = each.trace
        if trace.kind == "flash" and trace.content == "ERG" and trace.intensity:
            # Two electrodes of one eye, or of unknown ones, are two series.
            chan = trace.channel.partition(" result")[0]
            chan = chan if chan.startswith("Chan ") else ""
            title = "as given" if is_one_series else _series_title(trace)
            series[title, trace.eye, chan].append(each)
    failures: dict[str, list[str]] = defaultdict(list)
    for (title, eye, chan), own in series.items():
        is_alone = sum(key[:2] == (title, eye) for key in series) == 1
        title = title if is_alone else f"{title} {chan}"
        name = f"the series {title} {eye or ''}".strip()
        intensities = np.array([each.trace.intensity for each in own])
        sizes = np.array([each.waves.set_index("wave").amplitude["b"] for each in own])
        try:
            fit = fit_naka_rushton(intensities, sizes)
        except ValueError as error:
            if len(set(intensities)) >= _MIN_SERIES:
                failures[str(error)].append(name)
            continue
        steps = [each.trace.step for each in own]
        found.fits.append(SeriesFit(title, eye, steps, intensities, sizes, fit))
        found.cautions += [_placed(caution, [name]) for caution in fit.cautions]
    reasons = [
        f"No Naka–Rushton fit of the b-wave in {listing(names)}. {reason}"
        for reason, names in failures.items()
    ]
    if is_needed and not found.fits:
        raise too_short_to_fit(reasons)
    found.notes += reasons


def too_short_to_fit(reasons: Sequence[str] = ()) -> InputError:
    """Return the error for a fit that was asked for and cannot be made."""
    if reasons:
        return InputError(" ".join(reasons))
    return InputError(
        "The intensity series is too short to fit: no eye has flashes of several "
        "known strengths whose titles are alike otherwise.",
        "Choose the series with {step}, and give its strengths with {intensities}.",
    )


def _series_title(trace: ErgTrace) -> str:
    """Return "DA … cd.s/m2" for each of "DA 0.1 cd.s/m2", "DA 3 cd.s/m2 + OP", …."""
    title = without_op(trace.title)
    own = [
        number
        for number in _NUMBER.finditer(title)
        if float(number[0].replace(",", ".")) == trace.intensity
    ]
    if not own:  # The title has it in another unit.
        return re.sub(r"[-−+]?…", "…", _NUMBER.sub("…", title))
    # A person's number comes before the strength, and a background's unit differs.
    strength = next(
        (n for n in own if re.match(r" ?(?:cd|Td)\W?s", title[n.end() :])), own[-1]
    )
    return f"{title[: strength.start()]}…{title[strength.end() :]}"
