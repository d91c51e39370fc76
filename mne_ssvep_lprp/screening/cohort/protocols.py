"""Which recordings may be compared, and the form in which they are."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ...base.cautions import InputError
from ...base.channels import electrode_name
from ...base.checks import NEAR_FREQ
from ...base.text import listing
from ...base.units import VOLTS, unit_of
from ...cycles.epochs import make_cycles
from ...cycles.moments import PeriodicMoments, compute_moments
from ...preprocessing.drift import remove_drift
from ...stimulus.design import Design
from ..analysis.result import Analysis

# Stored moments were made with these four, so they are part of the file format.
# Below the mains, where no usual rate gains or loses a harmonic.
_MAX_HARMONIC_HZ = 46.5
_MAX_HARMONICS = 15  # a slow flicker's moments grow with their square
_HIGH_PASS_HZ = 5.0  # above any usual device's, so that the device's does not matter
_FOLDING_ALPHA = 0.05  # not the user's alpha: stored moments must all be made alike

_MAX_BAND_SHARE = 0.4  # of the sampling rate; beyond, interpolation weakens a harmonic
_MIN_NYQUIST_RATIO = (
    1.001  # to the band's edge: a low-pass cannot lie at Nyquist itself
)
_MIN_REJECTED_GAP = 0.9  # cycles from a rejected one's onset; its neighbours are 1 away
_MAX_STATED_ERROR = 2 * NEAR_FREQ  # only a widened search finds a rate farther off


@dataclass(frozen=True)
class Protocol:
    """What the recordings that are compared with each other have in common."""

    freq: float
    origin: str
    channels: tuple[str, ...]
    n_harmonics: int
    n_phases: int
    high_pass: float
    id: int | None = field(default=None, compare=False)

    @property
    def top(self) -> float:
        """The frequency in Hz of the highest harmonic."""
        return self.n_harmonics * self.freq

    def has_channels(self, channels: Sequence[str]) -> bool:
        """Tell whether these plain, sorted names are the protocol's."""
        return [*map(str.casefold, channels)] == [*map(str.casefold, self.channels)]

    def is_near(self, freq: float) -> bool:
        """Tell whether a stimulator set to one of the two may run at the other."""
        return min(abs(freq / self.freq - 1), abs(self.freq / freq - 1)) <= NEAR_FREQ

    def __str__(self) -> str:
        names = listing(self.channels)
        return f"{self.freq:g} Hz ({names}; cycles from the {self.origin})"


class StoredMoments(PeriodicMoments):
    """Moments whose root holds the eigenvectors, each times its SD, largest first."""

    def eigen(self) -> tuple[np.ndarray, np.ndarray]:
        """Read the spectrum and the eigenvectors off the root, and keep no copy."""
        values = np.einsum("ij,ij->i", self.root, self.root)
        return values, self.root.T / np.sqrt(values)


def plain_channels(analysis: Analysis) -> dict[str, str]:
    """Return the recording's channel names by their plain names, sorted by those."""
    names = analysis.ch_names
    plain = [electrode_name(name) or name.strip() for name in names]
    # One electrode against two references is two channels.
    uses = Counter(map(str.casefold, plain))
    pairs = [
        (short if uses[short.casefold()] == 1 else name, name)
        for short, name in zip(plain, names, strict=True)
    ]
    return dict(sorted(pairs, key=lambda pair: (pair[0].casefold(), pair[0])))


def stated_freq(analysis: Analysis) -> float | None:
    """Return the nominal frequency, unless the measured one says otherwise."""
    nominal = analysis.nominal_freq
    if nominal is None or abs(analysis.freq / nominal - 1) > _MAX_STATED_ERROR:
        return None
    return float(nominal)


def find_protocol(
    analysis: Analysis, known: Sequence[Protocol], others: Sequence[Analysis] = ()
) -> Protocol:
    """Return the known protocol of a recording, or a new one, which has no id.

    ``others`` are the file's other frequencies, which stay apart however near.
    """
    _check_storable(analysis)
    stated, origins = stated_freq(analysis), _origins(analysis)
    has_flashes = analysis.period.method == "flashes"
    if stated is None and not has_flashes and not analysis.detected:
        raise InputError(
            "The search found no response, so the flash rate is unknown.",
            "Give the rate with {freq}.",
        )
    freq, channels = stated or analysis.freq, tuple(plain_channels(analysis))
    rivals = [stated_freq(other) or other.freq for other in others]

    def is_free(candidate: float) -> bool:
        return all(abs(freq - candidate) <= abs(rival - candidate) for rival in rivals)

    fitting = [
        each
        for each in known
        if each.origin in origins and each.has_channels(channels)
        if each.is_near(freq) and is_free(each.freq)
    ]
    if fitting:
        return min(
            fitting,
            key=lambda each: (origins.index(each.origin), abs(each.freq - freq)),
        )
    if stated is None or has_flashes:
        # What was measured is filed under the rate that the stimulator was set to.
        settings = [round(freq), round(2 * freq) / 2, float(f"{freq:.3g}")]
        near = [
            f for f in settings if f and abs(freq / f - 1) <= NEAR_FREQ and is_free(f)
        ]
        freq = near[0] if near else freq
    n_harmonics = int(np.clip(_MAX_HARMONIC_HZ // freq, 1, _MAX_HARMONICS))
    high_pass = min(freq / 2, _HIGH_PASS_HZ)
    # The fewest phases that hold the band and the slope of its low-pass.
    n_phases = 2 * n_harmonics + 2
    return Protocol(float(freq), origins[0], channels, n_harmonics, n_phases, high_pass)


def comparable_moments(analysis: Analysis, protocol: Protocol) -> StoredMoments:
    """Return a recording's moments in the band and at the phases of a protocol."""
    sfreq, freq = float(analysis.raw.info["sfreq"]), _folding_freq(analysis)
    edge = (protocol.n_harmonics + 0.5) * freq
    needed = max(protocol.top / _MAX_BAND_SHARE, 2 * edge * _MIN_NYQUIST_RATIO)
    if sfreq < needed:
        raise ValueError(
            f"The sampling rate of {sfreq:g} Hz is too low: at {protocol.freq:g} Hz a "
            f"cohort compares the harmonics up to {protocol.top:g} Hz, which takes at "
            f"least {np.ceil(needed):g} Hz. Record or export at a higher rate."
        )
    # The order of the channels can decide which of them sets the origin.
    cleaned = analysis._cleaned.pick([*plain_channels(analysis).values()])
    cleaned = remove_drift(cleaned, protocol.high_pass, order=4)
    # The protocol alone says how the cycles are aligned.
    cleaned = replace(cleaned, design=Design(locked=protocol.origin == "flash"))
    stimulation, reject = (
        cleaned.select(analysis.blocks, freq),
        analysis.settings["reject"],
    )
    epochs = make_cycles(stimulation, freq, protocol.n_phases, reject, edge)
    # A blink is gone from this band, but what the analysis rejected stays out.
    spoilt = np.r_[-np.inf, np.sort(analysis.epochs.rejected_onsets), np.inf]
    onsets = epochs.metadata["onset"].to_numpy()
    after = np.searchsorted(spoilt, onsets)
    gaps = np.minimum(spoilt[after] - onsets, onsets - spoilt[after - 1])
    is_kept = gaps > _MIN_REJECTED_GAP / freq
    moments = compute_moments(epochs.get_data(copy=False)[is_kept])
    values, vectors = moments.eigen()
    root = np.ascontiguousarray((vectors * np.sqrt(values)).T)
    return StoredMoments(moments.mean_data, root, moments.n_cycles, protocol.channels)


def explain_mismatch(wanted: Protocol, known: Sequence[Protocol]) -> InputError:
    """Say why no stored recording can be compared with one of this protocol."""
    near = [each for each in known if each.is_near(wanted.freq)]
    if not near:
        freqs = listing([f"{freq:g}" for freq in sorted({p.freq for p in known})])
        held = f"only at {freqs} Hz" if known else "nor any other"
        return InputError(f"The cohort has no recording at {wanted.freq:g} Hz, {held}.")
    if any(each.has_channels(wanted.channels) for each in near):
        theirs, own = ("", " no") if wanted.origin == "peak" else (" no", "")
        return InputError(
            f"The cohort's recordings at {wanted.freq:g} Hz have{theirs} flash marks "
            f"or locked trials, and this one has{own} flash marks or locked trials. "
            "Cycles of different origin, the flash or the response's peak, are not "
            "compared.",
            "Trials are taken either way with {locked}.",
        )
    return InputError(
        f"The cohort's recordings at {wanted.freq:g} Hz have the channels "
        f"{listing(near[0].channels)}, and this one has {listing(wanted.channels)}.",
        "Only the same channels are compared: choose them with {picks}.",
    )


def _check_storable(analysis: Analysis) -> None:
    if (unit := unit_of(analysis.response.info)) != VOLTS:
        raise InputError(
            f"A cohort holds potentials in volts, and this is {unit.signal}.",
            "Name EEG channels with {picks}, or use the classifiers of decoding.",
        )


def _origins(analysis: Analysis) -> list[str]:
    """Return the origins that the cycles can have, the preferred one first.

    Whether trials look locked depends on the size of their response, which is what a
    cohort compares. So unless the caller has said it, they follow the stored ones.
    """
    own, locked = analysis.response.origin, analysis.response.locked
    is_open = (
        analysis._cleaned.trials is not None and analysis.settings["locked"] is None
    )
    if not is_open or locked is False:
        return [own]
    return ["flash", "peak"] if locked else ["peak", "flash"]


def _folding_freq(analysis: Analysis) -> float:
    """Without a response, the best frequency is where noise most looks like one."""
    if analysis.pvalue < _FOLDING_ALPHA or analysis.period.method == "flashes":
        return analysis.freq
    return stated_freq(analysis) or analysis.freq
