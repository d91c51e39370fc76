"""From a retina's sweeps or a whole exam, in memory or in files, to a report."""

import os
import uuid
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import mne
import pandas as pd

from ..base.cautions import Caution, InputError, Remarks, warn_of
from ..base.saving import make_folder
from ..base.text import listing
from ..io.erg.sources import Source, choose_traces, load_traces
from ..io.erg.trace import ErgTrace, list_steps
from .analysis.erg import TraceAnalysis, analyze_trace
from .analysis.erg_choices import (
    check_file_name,
    counterpart,
    with_intensities,
    with_stimulus,
    without_lone_op,
)
from .analysis.erg_exam import ExamAnalysis, analyze_exam, too_short_to_fit
from .analysis.erg_waves import assign_settings, measure_trace
from .erg_csv import write_waves
from .outcome import Outcome, reword
from .report.erg import describe_erg, erg_document
from .report.erg_exam import describe_exam, exam_document
from .report.naming import find_destinations

_FALSE_ALARM = 0.01
_METHOD = "coherent"
_MAX_SUFFIX = 16  # characters of a channel's name in a report's


@dataclass(frozen=True, eq=False, repr=False)
class ErgAnalysis:
    """An electroretinogram's results, as :func:`analyze_erg` returns them.

    Attributes
    ----------
    cautions : list of Caution
        What a reader should know before trusting the results.
    """

    _found: TraceAnalysis | ExamAnalysis
    _files: list[str]
    _suffix: str  # of the report's name, so that each step and eye has its own

    @property
    def cautions(self) -> list[Caution]:
        """What a reader should know before trusting the results."""
        return self._found.cautions

    def to_dict(self) -> dict[str, Any]:
        """Return all results as the command line prints them in JSON.

        Returns
        -------
        results : dict
            For one series ``waves``, ``estimate``, ``components``, ``detection`` and
            more; for an exam ``traces``, each with its ``waves``, and
            ``naka_rushton``. Values are in µV and ms. Series are arrays, and the
            numbers of an absent wave are NaN.
        """
        return self._found.to_dict()

    def to_data_frame(self, *, oscillatory: bool | None = None) -> pd.DataFrame:
        """List the waves.

        Parameters
        ----------
        oscillatory : bool | None
            Whether to list the oscillatory potentials that were filtered from an
            ERG. None lists them for an exam, and not for one series.

        Returns
        -------
        waves : pandas.DataFrame
            A row per ``trace``, counted from 0, and ``wave``: the ``kind``, the
            ``channel``, ``amplitude`` in volts and ``time`` in s, NaN if it is absent.
            Then the trace's ``step``, ``title``, ``eye``, ``content``, ``intensity``,
            ``n_sweeps`` and ``n_rejected``, the ``device_amplitude`` and
            ``device_time``, and the further columns of
            :func:`~mne_ssvep_lprp.erg.measure_waves`.
        """
        is_exam = isinstance(self._found, ExamAnalysis)
        return self._found.table(is_exam if oscillatory is None else oscillatory)

    def report(
        self,
        out: str | os.PathLike[str] | None = ".",
        *,
        pdf: bool = False,
        csv: bool | None = None,
        spelling: Mapping[str, str] | None = None,
    ) -> Outcome:
        """Put the results into words, and write their report under a free name.

        Parameters
        ----------
        out : path-like | None
            The folder. Only this file's own report is replaced. None writes nothing.
        pdf : bool
            Whether to write the report as a PDF too.
        csv : bool | None
            Whether to write the table of waves too, in µV and ms. None writes it for
            an exam, and not for one series.
        spelling : dict | None
            What the texts call a parameter, as in :class:`Batch`.

        Returns
        -------
        outcome : Outcome
            The finding, and the paths of the page, the PDF and the table.
        """
        found: Any = replace(
            self._found,
            notes=reword(self._found.notes, spelling),
            cautions=reword(self.cautions, spelling),
        )
        is_exam = isinstance(found, ExamAnalysis)
        lines = describe_exam(found) if is_exam else describe_erg(found)
        file = self._files[0] if self._files else ""
        outcome = Outcome(file, [found.to_dict()], lines[0], lines, [], found.cautions)
        subject = listing([Path(each).name for each in self._files], 4)
        compose = partial(exam_document if is_exam else erg_document, found, subject)
        if out is None:
            outcome._compose = compose
        else:
            # Sweeps from memory have no earlier report to replace.
            source = file or f"/{uuid.uuid4()}/sweeps"
            end = f"{self._suffix}-erg"
            (destination,) = find_destinations([source], make_folder(out), end)
            reports = destination.write(compose(), pdf)
            if is_exam if csv is None else csv:
                reports |= write_waves(found.table(True), next(iter(reports)))
            outcome.reports, outcome.contents = list(reports), list(reports.values())
        return outcome


def analyze_erg(
    traces: Source | Sequence[Source],
    kind: str | None = None,
    *,
    freq: float | None = None,
    step: int | Sequence[int] | None = None,
    eye: str | None = None,
    pick: str | None = None,
    windows: Mapping[str, tuple[float, float]] | None = None,
    markers: Mapping[str, float] | None = None,
    keep_artifacts: bool = False,
    naka_rushton: bool | None = None,
    intensities: Sequence[float] | None = None,
    reference: Source | None = None,
    templates: Mapping[str, Source] | None = None,
    noise: Source | None = None,
    false_alarm: float = _FALSE_ALARM,
    max_delay: float | None = None,
    method: str = _METHOD,
    **options: Any,
) -> ErgAnalysis:
    """Measure the waves of a whole ERG exam, or analyse one series of sweeps.

    Several traces are an exam: each is measured, and intensity series are fitted. Of
    one trace, each sweep's response is also estimated, and the sweeps are expanded.

    Parameters
    ----------
    traces : path-like | list of ErgTrace | mne.Epochs | mne.Evoked | list
        A file that :func:`~mne_ssvep_lprp.io.read_erg` reads or a FIF file, its
        traces, or sweeps in volts with the stimulus at time 0. Several files form
        one exam, and names such as ``DA 3 OD.csv`` give the titles that they lack.
    kind : "flash" | "flicker" | "pattern" | None
        The stimulus. None takes the file's word, and else a flash.
    freq : float | None
        The nominal flicker rate in Hz. None takes the file's, or searches for it.
    step : int | list of int | None
        The steps to analyse. None means all.
    eye : "RE" | "LE" | None
        The eye to analyse. None means both.
    pick : str | None
        The channel or the column's title, where there are several.
    windows : dict | None
        Search windows in seconds, such as ``{"b": (0.03, 0.2)}``; ``"OP"`` is that of
        the oscillatory potentials. A key may begin with a step, an eye or both, as
        in ``"3:RE:b"``.
    markers : dict | None
        Times in seconds at which to measure waves, with keys as in ``windows``.
    keep_artifacts : bool
        Whether to average also the sweeps that
        :func:`~mne_ssvep_lprp.erg.find_artifact_sweeps` finds.
    naka_rushton : bool | None
        Whether to fit the b-waves of the steps that differ only in the flash's
        strength. None fits where it can; with True, no fit is an error.
    intensities : list of float | None
        The flashes' strengths, one for each step in order, which makes these steps
        one series and asks for its fit.
    reference : mne.Epochs | mne.Evoked | path-like | None
        A clean response for the Kalman model. This and the next five are for one
        trace; from an exam's file, the same step and eye are taken.
    templates : dict | None
        Responses to detect in each sweep, by name; each is given as ``reference`` is.
    noise : mne.Epochs | path-like | None
        Sweeps without a stimulus. None models the noise in the sweeps themselves.
    false_alarm : float
        The share of sweeps without a response in which any template may be found.
    max_delay : float | None
        How many seconds later or earlier than its template a response may come. None
        means a tenth of the sweep.
    method : "coherent" | "phasewise" | "component"
        As in :func:`~mne_ssvep_lprp.stats.spectral_components`.
    **options : dict
        Passed to :func:`~mne_ssvep_lprp.io.read_erg` for each table.

    Returns
    -------
    analysis : ErgAnalysis
        The results. Each of its cautions is a warning too.

    Examples
    --------
    >>> from mne_ssvep_lprp.simulation import simulate_erg
    >>> analysis = analyze_erg(simulate_erg(n_sweeps=20, duration=0.3, random_state=0))
    >>> analysis.report(None).headline
    'The a-wave and b-wave were found.'
    """
    if max_delay is not None and not templates:
        raise InputError(
            "A delay is measured from a template, and there is none.",
            "Give {templates}, or leave out {max_delay}.",
        )
    reading, others = Remarks(), Remarks()
    every = load_traces(traces, reading, pick, **options)
    chosen = without_lone_op(choose_traces(every, step, eye, pick), reading)
    chosen = with_intensities(with_stimulus(chosen, kind, freq), intensities)
    sources = traces if isinstance(traces, list | tuple) else [traces]
    files = [os.fspath(each) for each in sources if isinstance(each, str | os.PathLike)]
    if kind is None and len(files) == 1:
        check_file_name(files[0], every, reading)
    own_windows = assign_settings(windows, chosen, are_windows=True)
    own_markers = assign_settings(markers, chosen, are_windows=False)
    if naka_rushton is None and intensities is not None:
        naka_rushton = True

    def read(source: Source) -> mne.BaseEpochs:
        own = options | {"select": None}  # The sheet is one of the main file.
        found = load_traces(source, others, pick or chosen[0].eye, **own)
        return counterpart(chosen[0], found, source).epochs

    found: TraceAnalysis | ExamAnalysis
    if len(chosen) > 1:
        is_given = reference is not None or noise is not None or bool(templates)
        if is_given or (false_alarm, max_delay, method) != (
            _FALSE_ALARM,
            None,
            _METHOD,
        ):
            raise InputError(
                "The Kalman estimate, the detector and the components are for one "
                f"trace, but there are {len(chosen)}, in {list_steps(chosen)}.",
                "Choose one with {step} and {eye}, or with {pick}.",
            )
        found = analyze_exam(
            chosen,
            own_windows,
            own_markers,
            keep_artifacts=keep_artifacts,
            naka_rushton=naka_rushton,
            is_one_series=intensities is not None,
        )
    elif naka_rushton:
        raise too_short_to_fit()
    else:
        found = analyze_trace(
            measure_trace(
                chosen[0], own_windows[0], own_markers[0], keep_artifacts=keep_artifacts
            ),
            None if reference is None else read(reference).average("all"),
            {name: read(t).average("all") for name, t in (templates or {}).items()},
            None if noise is None else read(noise),
            false_alarm,
            max_delay,
            method,
        )
    found.notes[:0] = reading.notes
    found.cautions[:0] = dict.fromkeys(reading.cautions + others.cautions)
    warn_of(found.cautions)
    parts = [
        len(files) > 1 and f"and{len(files) - 1}",
        step is not None
        and "step" + "+".join(dict.fromkeys(str(t.step) for t in chosen)),
        eye is not None and chosen[0].eye,
        pick is not None and _picked_name(chosen[0])[:_MAX_SUFFIX],
    ]
    return ErgAnalysis(found, files, "".join(f"-{part}" for part in parts if part))


def _picked_name(trace: ErgTrace) -> str:
    return trace.title if trace.channel == "ERG" and trace.title else trace.channel
