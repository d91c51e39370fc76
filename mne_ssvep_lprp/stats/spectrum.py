"""The spectrum of each bin against its neighbours, as frequency tagging reports it."""

import mne
import numpy as np
from scipy import fft, ndimage

from ..base.cautions import Remarks
from ..base.channels import Picks, resolve_picks
from ..base.checks import check_count
from ..stimulus.loading import Recording, channel_sources, check_finite, check_recording
from ..stimulus.spans import good_samples
from ..stimulus.trials import first_sample_from, loaded

KINDS = {
    "snr": "Power over that of the neighbouring bins",
    "z": "Amplitude as a z-score among the neighbouring bins",
    "subtract": "Amplitude less that of the neighbouring bins",
}


@mne.verbose
def snr_spectrum(
    inst: Recording,
    *,
    picks: Picks = None,
    kind: str = "snr",
    n_neighbors: int = 10,
    skip: int = 1,
    verbose: bool | str | int | None = None,
) -> mne.time_frequency.Spectrum | mne.time_frequency.EpochsSpectrum:
    """Compare each bin of the untapered Fourier transform with its neighbours.

    The bins are one over the duration apart. A response lies in one bin only if the
    signal holds a whole number of its cycles.

    Parameters
    ----------
    inst : mne.io.Raw | mne.Epochs | mne.Evoked
        The signal; of trials, what lies from time 0 on. To average locked trials in
        phase, give ``epochs.average()``.
    picks : str | list | slice | None
        The channels. None means all data channels that are not marked as bad.
    kind : "snr" | "z" | "subtract"
        A bin's power over the neighbours' mean power; its amplitude less their mean
        amplitude, over the SD of their amplitudes (divisor n - 1); or that difference
        itself, in the channels' SI unit.
    n_neighbors : int
        The bins on each side that tell the noise. Near 0 Hz and the Nyquist frequency
        there are fewer; the offset at 0 Hz is never one.
    skip : int
        The bins on each side that are left out first.
    verbose : bool | str | int | None
        The logging level, as in MNE.

    Returns
    -------
    spectrum : mne.time_frequency.SpectrumArray | EpochsSpectrumArray
        With ``freqs`` and ``get_data()``; for ``Epochs``, one for each trial. Its
        ``info["description"]`` says which kind it is.

    See Also
    --------
    detect_response, mne_ssvep_lprp.viz.plot_snr_spectrum

    Examples
    --------
    >>> from mne_ssvep_lprp.simulation import simulate_ssvep
    >>> spectrum = snr_spectrum(simulate_ssvep(8, random_state=0))
    >>> bool(spectrum.get_data(fmin=7.99, fmax=8.01).min() > 10)
    True
    """
    check_recording(inst, "inst")
    if kind not in KINDS:
        raise ValueError(f"kind must be one of {list(KINDS)}, not {kind!r}.")
    n_neighbors = check_count(n_neighbors, "n_neighbors")
    skip = check_count(skip, "skip", 0)
    if isinstance(inst, mne.BaseEpochs):
        inst = loaded(inst)
    rows = resolve_picks(inst.info, "data" if picks is None else picks)
    info, data = _signal(inst, rows)
    n_times = data.shape[-1]
    if n_times // 2 < 2 * (n_neighbors + skip) + 1:
        raise ValueError(
            f"The signal's {n_times} samples give too few bins for {n_neighbors} "
            "neighbours on each side. Lower n_neighbors, or take a longer signal."
        )
    amplitude = np.abs(fft.rfft(data)) * (2 / n_times)
    values = _against_neighbors(amplitude, kind, n_neighbors, skip)
    freqs = fft.rfftfreq(n_times, 1 / info["sfreq"])
    info["description"] = KINDS[kind]
    if not isinstance(inst, mne.BaseEpochs):
        return mne.time_frequency.SpectrumArray(values, info, freqs)
    spectrum = mne.time_frequency.EpochsSpectrumArray(
        values, info, freqs, inst.events.copy(), inst.event_id.copy()
    )
    if inst.metadata is not None:
        spectrum.metadata = inst.metadata.copy()
    return spectrum


def _signal(inst: Recording, rows: list[int]) -> tuple[mne.Info, np.ndarray]:
    picked, sources, projector = channel_sources(inst.info, rows)
    data = inst.get_data(sources)[..., first_sample_from(inst, 0) :]
    names = [inst.ch_names[row] for row in sources]
    for trial in data.reshape(-1, *data.shape[-2:]):
        check_finite(trial, names, picked["sfreq"], 0)
    if isinstance(inst, mne.io.BaseRaw):
        good, joins = good_samples(inst)
        if not good.all() or np.any((joins > 0) & (joins < inst.n_times)):
            remarks = Remarks()
            remarks.caution(
                "bad-spans-kept",
                "The spectrum is that of the whole recording, with its BAD spans and "
                "joins. Crop it to a good stretch, or cut it into Epochs.",
            )
            remarks.emit()
    return picked, data if projector is None else projector @ data


def _against_neighbors(
    amplitude: np.ndarray, kind: str, n_neighbors: int, skip: int
) -> np.ndarray:
    reach = n_neighbors + skip
    kernel = (np.abs(np.arange(-reach, reach + 1)) > skip).astype(float)
    amplitude[..., 0] = 0

    def total(values: np.ndarray) -> np.ndarray:
        return ndimage.correlate1d(values, kernel, mode="constant")

    count = total(np.arange(amplitude.shape[-1]).clip(max=1).astype(float))
    if kind == "snr":
        return _ratio(amplitude**2, total(amplitude**2) / np.maximum(count, 1))
    mean = total(amplitude) / np.maximum(count, 1)
    excess = amplitude - mean
    excess[..., 0] = 0
    if kind == "subtract":
        return excess
    squares = np.maximum(total(amplitude**2) - count * mean**2, 0)
    return _ratio(excess, np.sqrt(squares / np.maximum(count - 1, 1)))


def _ratio(values: np.ndarray, noise: np.ndarray) -> np.ndarray:
    """Divide; a flat channel has 0 throughout."""
    return np.divide(values, noise, out=np.zeros_like(values), where=noise > 0)
