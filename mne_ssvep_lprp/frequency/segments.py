"""See a response that comes and goes, in segments over which it is steady.

Over a long block its power lies in sidebands, which the F-test takes for noise.
"""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np
from scipy import special

from ..stimulus.stimulation import Stimulation
from .f_test import ALPHA_BAND, N_NEAR_BINS, Harmonic
from .scan import SURE_PVALUE, USUAL_ERROR, Scan
from .spectra import MIN_CYCLES, Spectra, TooFewCyclesError, block_spectra, count_blocks

MAX_SIDEBAND_HZ = 0.5  # from the line, of a response that is on for 2 s or longer

MIN_SECONDS = 2.0  # about the shortest trial in use
_GROWTH = 3  # from one length of segment to the next
_MIN_SEGMENTS = 4  # in a block; with fewer, the block's own bins are as good
_MAX_PVALUE = 1e-4  # A second chance must add next to nothing to the false alarms.
# The sum over many segments is so exact that any bump of the spectrum is significant.
# So the changing part must also exceed the noise by a factor that no rhythm reaches.
_MIN_SNR = 1.7
_MIN_SNR_IN_ALPHA = 4.0
_MIN_SNR_AT_NAMED_RATE = 2.5  # In alpha too: few people's peak lies exactly there.
_MIN_STEADY_SHARE = 0.7  # of a response's power, which its mean must hold
_MAX_JOINT_POWER = 0.5  # 1 for steady lines, more if on together, 0 if they take turns


def split_ever_longer(
    stimulation: Stimulation, freq: float
) -> Iterator[tuple[Stimulation, list[Spectra]]]:
    """Yield the blocks cut into ever longer segments, and their spectra."""
    longest = max(len(block.good) for block in stimulation.blocks)
    size = round(max(MIN_SECONDS, (MIN_CYCLES + 1) / freq) * stimulation.sfreq)
    while size * _MIN_SEGMENTS <= longest:
        segments = stimulation.split(size)
        with suppress(TooFewCyclesError):  # BAD spans may leave no segment whole.
            yield segments, block_spectra(segments, freq)
        size *= _GROWTH


def is_steady(found: Scan, whole: list[Spectra], segments: list[Spectra]) -> bool:
    """Tell whether a line of the whole blocks holds most of the segments' power."""
    steady, power, background, _ = _powers(found, segments, whole, found.freq)
    return steady >= _MIN_STEADY_SHARE * (power - background)


def is_unsteady(
    found: Scan,
    segments: list[Spectra],
    whole: list[Spectra],
    steady_freq: float | None,
    named_freq: float | None,
) -> bool:
    """Tell whether the segments surely hold much more than a steady line."""
    if found.pvalue > _MAX_PVALUE:
        return False
    steady, power, background, noise = _powers(found, segments, whole, steady_freq)
    min_snr = _MIN_SNR
    if ALPHA_BAND[0] < found.clearest_order * found.freq < ALPHA_BAND[1]:
        is_named = named_freq and abs(found.freq / named_freq - 1) <= USUAL_ERROR
        min_snr = _MIN_SNR_AT_NAMED_RATE if is_named else _MIN_SNR_IN_ALPHA
    # Over few segments, the noise alone may be well above its estimate.
    dof = 2 * count_blocks(segments)
    min_snr = max(min_snr, special.fdtri(dof, 2 * N_NEAR_BINS * dof, 1 - SURE_PVALUE))
    is_large = steady < _MIN_STEADY_SHARE * (power - background)
    return bool(is_large and power - steady > min_snr * noise)


def take_turns(stimulation: Stimulation, first: float, second: float) -> bool:
    """Tell whether two lines are on at different times, as no harmonics are."""
    lowest = min(first, second)
    split = next(split_ever_longer(stimulation, lowest), None)
    spectra = split[1] if split else block_spectra(stimulation, lowest)
    shares = []
    for freq in (first, second):
        harmonic = Harmonic(spectra, 1, freq)
        test = harmonic.test(freq, filters=harmonic.averaging_filters())
        channel = np.argmax(test.power / test.background)
        excess = np.abs(harmonic.coefs(freq)[:, channel]) ** 2
        excess -= test.background[channel, 0]
        if excess.mean() <= 0:
            return False
        shares.append(excess / excess.mean())
    joint = shares[0] * shares[1]
    error = joint.std() / np.sqrt(len(joint))
    return bool(joint.mean() < min(_MAX_JOINT_POWER, 1 - 2 * error))


def _powers(
    found: Scan,
    segments: list[Spectra],
    whole: list[Spectra],
    steady_freq: float | None,
) -> list[float]:
    """Return the whole's power, and the segments' power, background and noise.

    They are those of the clearest harmonic in its clearest channel, in V².
    """
    harmonic = Harmonic(segments, found.clearest_order, found.freq)
    test = harmonic.test(found.freq, filters=harmonic.averaging_filters())
    steady = np.zeros_like(test.power)
    if steady_freq is not None:
        line = Harmonic(whole, found.clearest_order, steady_freq)
        steady = line.power(np.array([steady_freq]), line.averaging_filters())
    powers = np.hstack([steady, test.power, test.background, test.noise])
    return powers[np.argmax(test.power / test.noise)].tolist()
