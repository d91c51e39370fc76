"""Where the level and the power of a signal stay the same."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import mne
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import stats

from ..base.channels import Picks, resolve_picks
from ..base.checks import check_positive, check_probability, check_raw
from ..stimulus.spans import good_runs, good_samples
from .autoregression import fit_autoregression
from .signals import as_signal, projected

_N_BLOCKS = 48  # in one window
_MIN_SIDE = 8  # blocks on either side of a split
_HOP = 12  # blocks between windows, so that each change is in the middle of one
_MIN_BLOCK_SAMPLES = 8  # to give a variance
_MIN_WINDOW = 1.5  # shortest stretches; the finest scale that is searched
_MAX_CORRELATION = 0.95  # of blocks; at 1, a window would have no degrees of freedom


class _Change(NamedTuple):
    pvalue: float
    start: int  # of the window in which it was found
    stop: int
    series: np.ndarray
    kind: str


def find_stationary_stretches(
    raw: mne.io.BaseRaw,
    *,
    picks: Picks = None,
    alpha: float = 0.01,
    min_duration: float = 1.0,
) -> mne.Annotations:
    """Cut a recording where its mean or its variance changes.

    Windows of every scale are divided into blocks. A t test compares the block
    means before and after each split, and Box's F test [1]_ compares the logarithms
    of the block variances, of the signal and of its whitened form. The
    correlation between neighbouring blocks lowers the degrees of freedom.

    Parameters
    ----------
    raw : mne.io.Raw
        The recording.
    picks : str | int | list | slice | None
        The channels; a change in any of them ends a stretch. None means O1 and
        O2, or the EEG channels if there are at most two.
    alpha : float
        The chance of any cut in a stationary recording, corrected for all the
        windows, splits and channels.
    min_duration : float
        The shortest stretch, in seconds.

    Returns
    -------
    stretches : mne.Annotations
        One annotation ``"stationary"`` per stretch, on the clock of ``raw``. They
        cover the recording, except ``BAD`` spans and whatever is too short to
        test between them (``min_duration``, or 128 samples). None spans a join.

    See Also
    --------
    remove_trend, fit_linear_process

    References
    ----------
    .. [1] G. E. P. Box, "Non-normality and tests on variances", Biometrika 40,
       318-335, 1953. doi:10.1093/biomet/40.3-4.318

    Examples
    --------
    >>> data = np.random.default_rng(0).normal(0, np.repeat([1e-5, 3e-5], 2000))
    >>> raw = mne.io.RawArray([data], mne.create_info(1, 200, "eeg"), verbose=False)
    >>> find_stationary_stretches(raw).onset.round().tolist()
    [0.0, 10.0]
    """
    check_raw(raw)
    check_probability(alpha, "alpha")
    min_duration = check_positive(min_duration, "min_duration")
    sfreq = raw.info["sfreq"]
    shortest = max(round(min_duration * sfreq), 2 * _MIN_SIDE * _MIN_BLOCK_SAMPLES)
    runs = good_runs(*good_samples(raw))
    spans = [span for span in runs if span.stop - span.start >= shortest]
    if not spans:
        raise ValueError(
            f"The recording has no span of {shortest / sfreq:g} s without a BAD "
            "annotation. Lower min_duration or use more data."
        )
    data = projected(raw).get_data(resolve_picks(raw.info, picks))
    n_samples = sum(span.stop - span.start for span in spans)
    edges: list[tuple[int, int]] = []
    for span in spans:
        share = alpha * (span.stop - span.start) / n_samples
        cuts = _find_cuts(as_signal(data[:, span], "raw"), shortest, share)
        edges += pairwise(span.start + cut for cut in cuts)
    # MNE cannot crop to an annotation that ends after the last sample, and it
    # rounds times to microseconds: stay just inside.
    onsets, ends = np.minimum(edges, raw.n_times - 1.25).T / sfreq
    origin = raw.annotations.orig_time
    # Without a date, set_annotations counts from the first sample.
    shift = 0.0 if origin is None else raw.first_time
    return mne.Annotations(onsets + shift, ends - onsets, "stationary", origin)


def _find_cuts(data: np.ndarray, shortest: int, alpha: float) -> list[int]:
    """Return the edges of the stretches, from 0 to n_times."""
    n_times = data.shape[-1]
    tested = []
    for channel in data[np.ptp(data, axis=1) > 0]:
        signal = (channel - channel.mean()) / channel.std()
        white = fit_autoregression([signal]).whiten(signal)
        tested += [(signal, "mean"), (signal, "variance"), (white, "innovation")]
    n_windows = sum(len(starts) for _, starts in _scales(n_times, shortest))
    level = alpha / max(1, len(tested) * n_windows * (_N_BLOCKS - 2 * _MIN_SIDE + 1))

    cuts, pending = [0, n_times], [(0, n_times)]
    while pending:
        start, stop = pending.pop()
        if stop - start < 2 * shortest:
            continue
        changes = [
            change
            for series, kind in tested
            for change in _changes(series[start:stop], kind, shortest, level)
        ]
        found = [0, stop - start]
        for change in sorted(changes, key=lambda change: change.pvalue):
            if not any(change.start < cut < change.stop for cut in found):
                cut = _locate(change, shortest)
                if min(abs(cut - other) for other in found) >= shortest:
                    found.append(cut)
        if len(found) > 2:
            cuts += [start + cut for cut in found[2:]]
            pending += pairwise(start + cut for cut in sorted(found))
    return sorted(cuts)


def _scales(n_times: int, shortest: int) -> Iterator[tuple[int, np.ndarray]]:
    """Yield each block length with the first blocks of its windows."""
    length = max(_MIN_BLOCK_SAMPLES, n_times // _N_BLOCKS)
    while True:
        last = max(0, n_times // length - _N_BLOCKS)
        yield length, np.unique(np.r_[0:last:_HOP, last])
        length //= 2
        if length < _MIN_BLOCK_SAMPLES or length * _N_BLOCKS < _MIN_WINDOW * shortest:
            return


def _changes(
    series: np.ndarray, kind: str, shortest: int, level: float
) -> Iterator[_Change]:
    for length, starts in _scales(len(series), shortest):
        blocks = series[: len(series) // length * length].reshape(-1, length)
        values = blocks.mean(axis=1) if kind == "mean" else _log(blocks.var(axis=1))
        width = min(_N_BLOCKS, len(values))
        pvalues, splits = _test_best_split(sliding_window_view(values, width)[starts])
        if kind != "innovation" and pvalues.min() < level:
            pvalues = np.maximum(pvalues, _test_against_drift(values, starts + splits))
        for pvalue, first in zip(pvalues, starts * length, strict=True):
            if pvalue < level:
                yield _Change(pvalue, first, first + width * length, series, kind)


def _test_best_split(windows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the uncorrected p-value and the place of each row's best split."""
    width = windows.shape[1]
    centered = windows - windows.mean(axis=1, keepdims=True)
    splits = np.arange(_MIN_SIDE, width - _MIN_SIDE + 1)
    sums = centered.cumsum(axis=1)[:, splits - 1]
    between = sums**2 * width / (splits * (width - splits))
    best = between.argmax(axis=1, keepdims=True)
    split, total = splits[best], np.take_along_axis(sums, best, axis=1)
    before = np.arange(width) < split
    residual = centered - np.where(before, total / split, -total / (width - split))
    within = np.sum(residual**2, axis=1) + 1e-18
    rho = np.sum(residual[:, 1:] * residual[:, :-1], axis=1) / within
    # Fitting two means and choosing the split both bias the correlation down.
    rho = np.clip(rho + (3 + 5 * np.abs(rho)) / width, 0, _MAX_CORRELATION)
    n_effective = width * (1 - rho) / (1 + rho)
    fisher = between.max(axis=1) / within * (width - 2) * n_effective / width
    return stats.f.sf(fisher, 1, np.maximum(n_effective - 2, 1)), split[:, 0]


def _test_against_drift(values: np.ndarray, splits: np.ndarray) -> np.ndarray:
    """Test steps against the steps that the whole signal takes.

    One window cannot tell a step from the slow wander of 1/f noise, or from
    the waxing and waning of a rhythm.
    """
    steps = np.convolve(values, np.repeat([1.0, -1.0], _MIN_SIDE), "valid")
    spread = stats.median_abs_deviation(steps, scale="normal") + 1e-9
    excess = np.abs(steps[splits - _MIN_SIDE] - np.median(steps)) / spread
    # The median deviation needs about twice the data of a standard deviation.
    return 2 * stats.t.sf(excess, max(1, len(steps) / (2 * _MIN_SIDE)))


def _locate(change: _Change, shortest: int) -> int:
    """Return the most likely sample of a change."""
    window = change.series[change.start : change.stop]
    before = np.arange(1, len(window))
    after = before[::-1]
    sums = np.cumsum(window - window.mean())[:-1]
    if change.kind == "mean":
        gain = sums**2 / (before * after)
    else:
        squares = np.cumsum((window - window.mean()) ** 2)
        gain = -before * _log(squares[:-1] / before - (sums / before) ** 2)
        gain -= after * _log((squares[-1] - squares[:-1]) / after - (sums / after) ** 2)
    margin = len(window) * _MIN_SIDE // (2 * _N_BLOCKS)
    gain[np.minimum(before, after) < margin] = -np.inf
    cut = change.start + before[gain.argmax()]
    return int(np.clip(cut, shortest, len(change.series) - shortest))


def _log(variance: np.ndarray) -> np.ndarray:
    """Take logarithms with a floor, as a lead that has come off has no variance."""
    return np.log(np.maximum(variance, 1e-14))
