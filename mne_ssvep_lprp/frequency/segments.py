"""See a response that comes and goes, in segments over which it is steady.

Over a long block its power lies in sidebands, which the F-test takes for noise.
"""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np
from scipy import special

from ..stimulus.stimulation import Stimulation
from .f_test import N_NEAR_BINS, Harmonic, is_in_alpha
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
_MIN_PART_SNR = 5.0  # over the whole block, for a part of it to be worth a test
_N_PART_STEPS = 16  # in a block, at which a part may start and end
_MIN_PART_STEPS = 4
# Beyond the second chance, it allows for the choice among some hundred parts.
MAX_PART_PVALUE = 1e-6
_MAX_PART_PVALUE_IN_ALPHA = 1e-20  # Simulated bursts of alpha reach 1e-13.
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


def fullest_part(
    spectra: list[Spectra], freq: float, orders: list[int]
) -> tuple[float, float] | None:
    """Return the seconds into each block between which a line is strongest.

    None if there is no strong line, or if it fills the blocks.
    """
    usual = [max(spectra, key=lambda each: each.weight.sum())]
    harmonics = [Harmonic(usual, order, freq) for order in orders]
    snrs = [h.power(np.array([freq]))[:, 0] / h.median_power() for h in harmonics]
    best = int(np.argmax([each.max() for each in snrs]))
    if snrs[best].max() < _MIN_PART_SNR:
        return None
    harmonic = harmonics[best]
    course = harmonic.bands[0].course(harmonic.order * freq, harmonic.filters[0])
    sums = np.pad(course[:, snrs[best].argmax()].cumsum(axis=1), [(0, 0), (1, 0)])
    edges = np.linspace(0, course.shape[2], _N_PART_STEPS + 1).round().astype(int)
    starts, stops = (edges[i] for i in np.triu_indices(len(edges), _MIN_PART_STEPS))
    energy = np.sum(np.abs(sums[:, stops] - sums[:, starts]) ** 2, axis=0)
    at = np.argmax(energy / (stops - starts))
    if stops[at] - starts[at] == edges[-1]:
        return None
    seconds = usual[0].duration / edges[-1]
    return float(starts[at] * seconds), float(stops[at] * seconds)


def is_sure_part(found: Scan, whole: Scan) -> bool:
    """Tell whether a part's line is far clearer than the whole's, and no burst."""
    level = MAX_PART_PVALUE * min(whole.pvalue / SURE_PVALUE, 1)
    beside_alpha = [h for h in found.neg_log_p if not is_in_alpha(h * found.freq)]
    if found.pvalue_of(beside_alpha) > MAX_PART_PVALUE:
        level = min(level, _MAX_PART_PVALUE_IN_ALPHA)
    return found.pvalue < level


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
    if is_in_alpha(found.clearest_order * found.freq):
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
