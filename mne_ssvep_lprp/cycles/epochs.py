"""Cycles of the stimulation as MNE epochs."""

from typing import Any

import mne
import numpy as np
import pandas as pd

from ..base.cautions import InputError, Remarks
from ..base.channels import Picks
from ..base.checks import FREQ_TOLERANCE, check_count, check_positive, check_tolerance
from ..base.fif import with_fif_names
from ..frequency.cautions import caution_of_noise, frequency_cautions
from ..frequency.fit import fit_frequency, flash_rate
from ..preprocessing.artifacts import Reject, check_reject, find_artifacts
from ..stimulus.design import Freqs, Harmonics
from ..stimulus.loading import Recording, load_stimulation
from ..stimulus.selection import Blocks
from ..stimulus.stimulation import Stimulation
from ..stimulus.trials import with_metadata
from .folding import fold_stimulation


# MNE's spectra look for BaseEpochs among the direct bases.
class CycleEpochs(mne.Epochs, mne.BaseEpochs):
    """The cycles of a steady-state response, each resampled at equal phases [1]_.

    The first phase is the flash where flash times are known; time 0 of locked trials
    counts as one. Otherwise it is the peak of the fundamental, found for each block
    and common to all channels. No cycle spans a gap between blocks or a ``BAD``
    annotation. The signal is not filtered: high-pass it first, or use :func:`analyze`.

    Parameters
    ----------
    raw : mne.io.Raw | mne.Epochs | mne.Evoked
        The recording, or trials from their time 0 on. Only the picked channels are
        read, and those that a pending projector needs: it is applied, as by
        :class:`mne.Epochs`.
    freq : float | None
        The nominal frequency in Hz. None takes it from the events or the photic
        annotations, or else searches 3–40 Hz.
    picks : str | list | slice | None
        The channels. None means O1 and O2 in any spelling, or else the other
        occipital electrodes, or else all EEG channels.
    events : ndarray, shape (n_flashes, 3) | None
        One MNE event per flash. Flash marks among the annotations serve by
        themselves.
    n_phases : int | None
        Phases per cycle. None means ``round(sfreq / freq)``, with the nominal
        frequency if there is one, so that recordings of one protocol agree.
        Harmonics that fewer phases cannot hold are filtered out.
    tolerance : float
        The share of ``freq`` to search on each side; 0 takes ``freq`` as exact.
    blocks : "auto" | list of PhoticBlock | None
        When the light flickered, as in :func:`estimate_period`.
    reject : "auto" | float | dict | None
        ``"auto"`` drops cycles that are flat, or that stray four times as far from
        the running level as the median cycle. A number, or a dict by channel type,
        is a peak-to-peak limit in volts. None keeps all.
    h_freq : float | None
        Keep only the harmonics up to this frequency in Hz, whatever the sampling
        rate: a low-pass whose edge lies halfway to the next harmonic.
    locked : bool | None
        Whether the flicker starts in the same phase in each trial or block, as in
        :func:`~mne_ssvep_lprp.stats.detect_response`.
    harmonics : list of int | None
        The harmonics that are the response, such as ``[2, 4]`` for pattern reversal.
    other_freqs : list of float
        Other stimuli's rates in Hz, whose multiples are neither signal nor noise.
    verbose : bool | str | int | None
        The logging level, as in MNE.

    Attributes
    ----------
    rejected_onsets : ndarray, shape (n_rejected,)
        When the rejected cycles start, in seconds of ``raw.times``. It is not saved.
    nominal_freq : float | None
        The frequency in Hz that was given or marked. It is not saved.

    See Also
    --------
    compute_moments, estimate_period

    Notes
    -----
    What is known of each cycle is in ``metadata``, which survives slicing and
    saving: ``freq`` (Hz), ``origin`` (``"flash"`` or ``"peak"``), ``block``,
    ``cycle`` (its number in the block) and ``onset`` (seconds of ``raw.times``).
    ``drop_log`` names the channels for which a cycle was rejected. Cycles of trials
    also have their ``trial``, its ``event`` and its metadata; their onsets count as if
    the trials, without their baselines, lay end to end.

    Cycles aligned to their own peak show a wave even in noise. Ask
    :func:`~mne_ssvep_lprp.stats.detect_response` whether there is a response.

    References
    ----------
    .. [1] M. Stadnyk, PhD thesis on the analysis of steady-state visual evoked
           potentials in ophthalmic diagnostics, Ternopil, 2019.

    Examples
    --------
    >>> from mne_ssvep_lprp.simulation import simulate_ssvep
    >>> epochs = CycleEpochs(simulate_ssvep(10, random_state=0), 10, verbose=False)
    >>> epochs.get_data().shape[1:]
    (2, 51)
    """

    @mne.verbose
    def __init__(
        self,
        raw: Recording,
        freq: float | None = None,
        *,
        picks: Picks = None,
        events: np.ndarray | None = None,
        n_phases: int | None = None,
        tolerance: float = FREQ_TOLERANCE,
        blocks: Blocks = "auto",
        reject: Reject = "auto",
        h_freq: float | None = None,
        locked: bool | None = None,
        harmonics: Harmonics = None,
        other_freqs: Freqs = (),
        verbose: bool | str | int | None = None,
    ):
        remarks = Remarks()
        stimulation = load_stimulation(
            raw,
            freq,
            remarks,
            picks=picks,
            events=events,
            blocks=blocks,
            locked=locked,
            harmonics=harmonics,
            other_freqs=other_freqs,
        )
        check_reject(reject, stimulation.info, remarks)
        stimulation, freq = _settle(stimulation, check_tolerance(tolerance), remarks)
        self._cut(stimulation, freq, n_phases, reject, h_freq)
        remarks.note(f"{len(self)} cycles at {freq:.4f} Hz; {self.n_rejected} rejected")
        remarks.emit()

    def _cut(
        self,
        stimulation: Stimulation,
        freq: float,
        n_phases: int | None,
        reject: Reject,
        h_freq: float | None,
    ) -> None:
        sfreq = stimulation.sfreq
        if n_phases is None:
            n_phases = round(sfreq / (stimulation.nominal_freq or freq))
        n_phases = check_count(n_phases, "n_phases", 2)
        highest, edge = None, np.inf
        if h_freq is not None:
            highest = max(int(check_positive(h_freq, "h_freq") / freq + 1e-9), 1)
            edge = (highest + 0.5) * freq
        cycles, table = fold_stimulation(stimulation, freq, n_phases, highest)
        info = stimulation.make_info(n_phases * freq, edge)
        spoilt = find_artifacts(cycles, reject, info.get_channel_types(), freq)
        kept = np.count_nonzero(spoilt, axis=1) == 0
        if kept.sum() < 2:
            raise InputError(
                f"Too few cycles: the rejection of artefacts leaves {kept.sum()}.",
                "Name other channels with {picks}."
                if reject == "auto"
                else "Raise the limit of reject=, which is in volts.",
            )
        drop_log: list[tuple[str, ...]] = [()] * len(kept)
        for index in np.flatnonzero(~kept):
            drop_log[index] = tuple(np.array(info.ch_names)[spoilt[index]].tolist())
        samples = (
            np.rint(table["onset"][kept] * sfreq).astype(int) + stimulation.first_samp
        )
        # Not Epochs.__init__, which could only cut at whole samples.
        mne.BaseEpochs.__init__(
            self,
            info,
            cycles if kept.all() else cycles[kept],
            np.column_stack([samples, np.zeros_like(samples), np.ones_like(samples)]),
            event_id={"cycle": 1},
            tmin=0.0,
            tmax=(n_phases - 1) / info["sfreq"],
            baseline=None,
            selection=np.flatnonzero(kept),
            drop_log=tuple(drop_log),
            raw_sfreq=sfreq,
            # MNE cannot anonymise epochs whose annotations are None.
            annotations=mne.Annotations([], [], [], info["meas_date"]),
            verbose=False,
        )
        columns = {
            "freq": freq,
            "origin": stimulation.origin,
            **{name: column[kept] for name, column in table.items()},
        }
        metadata = pd.DataFrame(columns, index=self.selection)
        if stimulation.trials is not None:
            rows = metadata["block"].to_numpy()
            metadata = with_metadata(metadata, stimulation.trials, rows)
        with mne.use_log_level(False):
            self.drop_bad()
            self.metadata = metadata
        self.nominal_freq = stimulation.nominal_freq
        self.rejected_onsets = table["onset"][~kept]

    def save(self, fname: Any, *args: Any, **kwargs: Any) -> Any:
        """Save as :meth:`mne.Epochs.save` does, whatever the channels' alphabet.

        Parameters
        ----------
        fname : path-like
            The file, whose name should end in ``-epo.fif``.
        *args, **kwargs : tuple, dict
            Passed to :meth:`mne.Epochs.save`.

        Returns
        -------
        fnames : list of pathlib.Path
            The files that were written.
        """
        return mne.BaseEpochs.save(with_fif_names(self), fname, *args, **kwargs)

    @property
    def freq(self) -> float:
        """The frequency in Hz at which the cycles were cut."""
        if self.metadata is None or "freq" not in self.metadata or len(self) == 0:
            return float(self.info["sfreq"] / len(self.times))
        return float(self.metadata["freq"].iloc[0])

    @property
    def n_rejected(self) -> int:
        """The number of cycles that were rejected as artefacts."""
        return len(self.rejected_onsets)


def make_cycles(
    stimulation: Stimulation,
    freq: float,
    n_phases: int | None,
    reject: Reject,
    h_freq: float | None = None,
) -> CycleEpochs:
    """Cut the inner type at a frequency that has been found."""
    epochs = CycleEpochs.__new__(CycleEpochs)
    epochs._cut(stimulation, freq, n_phases, reject, h_freq)
    return epochs


def _settle(
    stimulation: Stimulation, tolerance: float, remarks: Remarks
) -> tuple[Stimulation, float]:
    """Return the blocks as locked or not, and their frequency."""
    if stimulation.has_flashes:
        return stimulation, flash_rate(stimulation)[0]
    is_open = stimulation.trials is not None and stimulation.design.locked is None
    if tolerance == 0 and stimulation.nominal_freq is not None and not is_open:
        return stimulation, stimulation.nominal_freq
    fit = fit_frequency(stimulation, tolerance)
    remarks.cautions += caution_of_noise(stimulation, fit)
    remarks.cautions += frequency_cautions(stimulation, fit)
    return stimulation.with_locking(fit.locked), fit.scan.freq
