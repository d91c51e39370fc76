"""Cycles of the stimulation as MNE epochs."""

import mne
import numpy as np
import pandas as pd

from ..base.channels import Picks
from ..base.checks import check_count, check_positive, check_tolerance
from ..frequency.period import flash_rate, measure, warn_if_guessed
from ..preprocessing.artifacts import Reject, find_artefacts
from ..preprocessing.resampling import fold_block, join
from ..stimulus.schedule import Schedule, flash_schedule, regular_schedule
from ..stimulus.spans import good_runs
from ..stimulus.stimulation import Block, Blocks, Stimulation, load_stimulation
from .origin import first_peak

_MOST_SAMPLES = 2**30


# MNE's spectra look for BaseEpochs among the direct bases.
class CycleEpochs(mne.Epochs, mne.BaseEpochs):
    """The cycles of a steady-state response, each resampled at equal phases.

    The first phase is the flash where flash times are known. Otherwise it is the
    peak of the fundamental, found for each block and common to all channels. No
    cycle spans a gap between blocks or a ``BAD`` annotation. The signal is not
    filtered: high-pass it first, or use :func:`analyze`.

    Parameters
    ----------
    raw : mne.io.Raw
        The recording. Only the picked channels are read.
    freq : float | None
        The nominal frequency in Hz. None takes it from the events or the photic
        annotations, or else searches 3–40 Hz.
    picks : str | list | slice | None
        The channels. None means O1 and O2 in any spelling, or else the EEG
        channels if there are at most two.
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
    verbose : bool | str | int | None
        The logging level, as in MNE.

    Attributes
    ----------
    rejected_onsets : ndarray, shape (n_rejected,)
        When the rejected cycles start, in seconds of ``raw.times``. It is not saved.

    See Also
    --------
    compute_moments, estimate_period

    Notes
    -----
    What is known of each cycle is in ``metadata``, which survives slicing and
    saving: ``freq`` (Hz), ``origin`` (``"flash"`` or ``"peak"``), ``block``,
    ``cycle`` (its number in the block) and ``onset`` (seconds of ``raw.times``).
    ``drop_log`` names the channels for which a cycle was rejected.

    Cycles aligned to their own peak show a wave even in noise. Ask
    :func:`~mne_ssvep_lprp.stats.detect_response` whether there is a response.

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
        raw: mne.io.BaseRaw,
        freq: float | None = None,
        *,
        picks: Picks = None,
        events: np.ndarray | None = None,
        n_phases: int | None = None,
        tolerance: float = 0.03,
        blocks: Blocks = "auto",
        reject: Reject = "auto",
        h_freq: float | None = None,
        verbose: bool | str | int | None = None,
    ):
        source = load_stimulation(raw, freq, picks=picks, events=events, blocks=blocks)
        freq, sfreq = _frequency(source, check_tolerance(tolerance)), source.sfreq
        if n_phases is None:
            n_phases = round(sfreq / (source.nominal_freq or freq))
        n_phases = check_count(n_phases, "n_phases", 2)
        highest = None
        if h_freq is not None:
            highest = max(int(check_positive(h_freq, "h_freq") / freq + 1e-9), 1)
        cycles, table = _cut(source, freq, n_phases, highest)
        info = _phase_info(raw.info, source.picks, n_phases * freq)
        spoilt = find_artefacts(cycles, reject, info.get_channel_types(), freq)
        kept = np.count_nonzero(spoilt, axis=1) == 0
        if kept.sum() < 2:
            raise ValueError(
                f"Too few cycles: reject={reject!r} leaves {kept.sum()}. "
                "Raise the limit (it is in volts), or pick other channels."
            )
        drop_log: list[tuple[str, ...]] = [()] * len(kept)
        for index in np.flatnonzero(~kept):
            drop_log[index] = tuple(np.array(source.ch_names)[spoilt[index]].tolist())
        samples = np.rint(table["onset"][kept] * sfreq).astype(int) + raw.first_samp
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
            verbose=False,
        )
        columns = {
            "freq": freq,
            "origin": "flash" if source.has_flashes else "peak",
            **{name: column[kept] for name, column in table.items()},
        }
        with mne.use_log_level(False):
            self.drop_bad()
            self.metadata = pd.DataFrame(columns, index=self.selection)
        self.rejected_onsets = table["onset"][~kept]
        mne.utils.logger.info(
            f"{kept.sum()} cycles at {freq:.4f} Hz; {len(kept) - kept.sum()} rejected"
        )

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


def _frequency(source: Stimulation, tolerance: float) -> float:
    if source.has_flashes:
        return flash_rate(source)[0]
    if tolerance == 0 and source.nominal_freq is not None:
        return source.nominal_freq
    found = measure(source, tolerance)[0]
    warn_if_guessed(source, found)
    return found.freq


def _schedule(block: Block, sfreq: float, freq: float) -> Schedule:
    if len(block.flashes):
        return flash_schedule(block.flashes)
    period = sfreq / freq
    origin = float(first_peak(block.data, period, good_runs(block.good)))
    if abs(period - round(period)) < 1e-9 and abs(origin - round(origin)) < 0.01:
        origin = round(origin)  # Near enough to spare the samples any interpolation.
    return regular_schedule(origin, period, len(block.good))


def _cut(
    source: Stimulation, freq: float, n_phases: int, highest: int | None
) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    size = sum(block.data.size for block in source.blocks) * freq / source.sfreq
    if size * n_phases > _MOST_SAMPLES:
        raise ValueError(
            f"The cycles would hold over {_MOST_SAMPLES} values. Pick fewer channels, "
            "crop the recording or lower n_phases."
        )
    parts = []
    for number, block in enumerate(source.blocks):
        schedule = _schedule(block, source.sfreq, freq)
        cycles, places = fold_block(block, schedule, n_phases, highest)
        onsets = np.maximum(block.start + schedule.starts[places], 0) / source.sfreq
        numbers = schedule.numbers[places]
        parts.append((cycles, np.full(len(places), number), numbers, onsets))
    cycles, *columns = (join(list(each)) for each in zip(*parts, strict=True))
    if len(cycles) < 2:
        raise ValueError(
            f"Too few cycles: the recording holds {len(cycles)} at {freq:g} Hz, and at "
            "least 2 are needed. Check the frequency and the BAD annotations."
        )
    return cycles, dict(zip(("block", "cycle", "onset"), columns, strict=True))


def _phase_info(source: mne.Info, picks: list[int], sfreq: float) -> mne.Info:
    """Return the picked channels' description at another sampling rate."""
    names = [source["ch_names"][pick] for pick in picks]
    kinds = [mne.channel_type(source, pick) for pick in picks]
    info = mne.create_info(names, sfreq, kinds, verbose=False)
    if source["dig"]:
        montage = source.get_montage()
        info.set_montage(montage, on_missing="ignore", verbose=False)
    for channel, pick in zip(info["chs"], picks, strict=True):
        channel["loc"][:] = source["chs"][pick]["loc"]
    info["line_freq"] = source["line_freq"]
    return info
