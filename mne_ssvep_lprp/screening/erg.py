"""From a retina's sweeps, in memory or in files, to results and a report."""

import os
import uuid
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeAlias

import mne
import pandas as pd

from ..base.cautions import Caution, Remarks, warn_of
from ..base.saving import make_folder
from ..io.erg.lead import read_lead
from .analysis.erg import TraceAnalysis, analyze_trace
from .outcome import Outcome, reword
from .report.erg import describe_erg, erg_document
from .report.naming import find_destinations

Sweeps: TypeAlias = mne.BaseEpochs | mne.Evoked | str | os.PathLike[str]


@dataclass(frozen=True, eq=False, repr=False)
class ErgAnalysis:
    """An electroretinogram's results, as :func:`analyze_erg` returns them.

    Attributes
    ----------
    cautions : list of Caution
        What a reader should know before trusting the results.
    """

    _trace: TraceAnalysis
    _file: str
    _is_picked: bool

    @property
    def cautions(self) -> list[Caution]:
        """What a reader should know before trusting the results."""
        return self._trace.cautions

    def to_dict(self) -> dict[str, Any]:
        """Return all results as the command line prints them in JSON.

        Returns
        -------
        results : dict
            ``waves``, ``estimate``, ``components``, ``detection`` and more, in µV and
            ms. Series are arrays, and the numbers of an absent wave are NaN.
        """
        return self._trace.to_dict()

    def to_data_frame(self) -> pd.DataFrame:
        """List the waves.

        Returns
        -------
        waves : pandas.DataFrame
            A row per ``trace``, counted from 0, and ``wave``: the ``kind``, the
            ``channel``, ``amplitude`` in volts and ``time`` in s, NaN if it is absent.
        """
        table = self._trace.waves.assign(trace=0, kind=self._trace.kind)
        return table[["trace", "kind", "channel", "wave", "amplitude", "time"]]

    def report(
        self,
        out: str | os.PathLike[str] | None = ".",
        *,
        pdf: bool = False,
        spelling: Mapping[str, str] | None = None,
    ) -> Outcome:
        """Put the results into words, and write their report under a free name.

        Parameters
        ----------
        out : path-like | None
            The folder. Only this file's own report is replaced. None writes nothing.
        pdf : bool
            Whether to write the report as a PDF too.
        spelling : dict | None
            What the texts call a parameter, as in :class:`Batch`.

        Returns
        -------
        outcome : Outcome
            The finding, and the paths of the reports.
        """
        notes = reword(self._trace.notes, spelling)
        trace = replace(
            self._trace, notes=notes, cautions=reword(self.cautions, spelling)
        )
        lines, findings = describe_erg(trace), [trace.to_dict()]
        outcome = Outcome(self._file, findings, lines[0], lines, [], trace.cautions)
        if out is not None:
            # Sweeps from memory have no earlier report to replace.
            source = self._file or f"/{uuid.uuid4()}/sweeps"
            # The two eyes of one file each get their own report.
            eye = f"-{trace.sweeps.ch_names[0][:16]}" if self._is_picked else ""
            (destination,) = find_destinations([source], make_folder(out), f"{eye}-erg")
            reports = destination.write(erg_document(trace, Path(self._file).name), pdf)
            outcome.reports, outcome.contents = list(reports), list(reports.values())
        return outcome


def analyze_erg(
    traces: Sweeps,
    kind: str | None = None,
    *,
    freq: float | None = None,
    pick: str | None = None,
    reference: Sweeps | None = None,
    templates: Mapping[str, Sweeps] | None = None,
    noise: Sweeps | None = None,
    false_alarm: float = 0.01,
    method: str = "coherent",
    **options: Any,
) -> ErgAnalysis:
    """Measure an ERG's waves, estimate each sweep's response, and expand the sweeps.

    Parameters
    ----------
    traces : mne.Epochs | mne.Evoked | path-like
        The sweeps in volts, with the stimulus at time 0, or their table or FIF file.
    kind : "flash" | "flicker" | "pattern" | None
        The stimulus. None means a flash.
    freq : float | None
        The flicker rate in Hz. None searches for it.
    pick : str | None
        The channel, such as ``"RE"``, where there are several.
    reference : mne.Epochs | mne.Evoked | path-like | None
        A clean response for the Kalman model. None takes a damped oscillation.
    templates : dict | None
        Responses to detect in each sweep, by name; each is given as ``traces`` is.
    noise : mne.Epochs | path-like | None
        Sweeps without a stimulus. None models the noise in the sweeps themselves.
    false_alarm : float
        The share of sweeps without a response in which any template may be found.
    method : "coherent" | "phasewise" | "component"
        As in :func:`~mne_ssvep_lprp.stats.spectral_components`.
    **options : dict
        Passed to :func:`~mne_ssvep_lprp.io.read_sweeps` for each table.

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
    reading, others = Remarks(), Remarks()

    def read(source: Sweeps) -> mne.BaseEpochs:
        return read_lead(source, others, pick, **options)

    trace = analyze_trace(
        read_lead(traces, reading, pick, strict=True, **options),
        kind or "flash",
        freq,
        None if reference is None else read(reference).average("all"),
        {name: read(each).average("all") for name, each in (templates or {}).items()},
        None if noise is None else read(noise),
        false_alarm,
        method,
    )
    trace.notes[:0] = reading.notes
    trace.cautions[:0] = dict.fromkeys(reading.cautions + others.cautions)
    warn_of(trace.cautions)
    file = os.fspath(traces) if isinstance(traces, str | os.PathLike) else ""
    return ErgAnalysis(trace, file, pick is not None)
