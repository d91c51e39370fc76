"""What speaks against trusting a cohort's answer, in plain words."""

from collections.abc import Iterator, Sequence

import numpy as np

from ...base.text import counted, listing
from ...cycles.moments import PeriodicMoments
from ..analysis.result import Analysis
from .model import FEWEST_PERSONS, Reference
from .protocols import Protocol

_ASPECTS = ("the pattern of its noise", "its mean wave", "its response's strength")
_FAR = 2.0  # times as far as the cohort's loneliest recordings
_OTHER_SIZE = 2.5
_OTHER_LENGTH = 2.0


def oddities(
    reference: Reference, moments: PeriodicMoments, terms: np.ndarray | None
) -> list[str]:
    """Name what sets a recording apart from all of the cohort."""
    if len(set(reference.persons)) < FEWEST_PERSONS:
        return []
    found = []
    # The distance is blind to the size of the noise, which betrays a wrong unit.
    sizes = np.sqrt([each.variance.mean(axis=1) for each in reference.moments])
    own = np.sqrt(moments.variance.mean(axis=1))
    if np.any(own > _OTHER_SIZE * sizes.max(axis=0)):
        found.append("its background is far larger (check the unit and the electrodes)")
    elif np.any(own < sizes.min(axis=0) / _OTHER_SIZE):
        found.append("its background is far smaller (check the unit and the reference)")
    if terms is not None:
        # Term by term: the one that tells may have no weight in the classifier.
        is_other = reference.persons[reference.sample, None] != reference.persons
        gaps = reference.sample_terms.min(axis=2, where=is_other, initial=np.inf)
        # One faulty recording among many must not hide the next.
        usual = np.quantile(gaps, 0.98, axis=1, method="higher")
        is_far = terms.min(axis=1) > np.maximum(_FAR * usual, 0.5)
        if far := np.array(_ASPECTS)[is_far].tolist():
            found.append(f"no case comes near {listing(far)}")
    return found


def about_recording(
    reference: Reference, analysis: Analysis, n_cycles: int, protocol: Protocol
) -> Iterator[str]:
    """Say how the recording was made differently from the cohort's."""
    if not analysis.detected:
        yield (
            "No response was detected. A blind eye, closed eyes, a look aside and a "
            "loose electrode all give that, and the cohort cannot tell them apart."
        )
    lengths = np.array([each.n_cycles for each in reference.moments])
    alike = (lengths <= _OTHER_LENGTH * n_cycles) & (
        n_cycles <= _OTHER_LENGTH * lengths
    )
    if alike.mean() < 0.25:
        yield (
            f"The recording's length is far from the cohort's: {n_cycles} cycles "
            f"against typically {np.median(lengths):.0f}. A response stands out more "
            "in a longer recording, which shifts the probabilities."
        )
    own = _cut_band(analysis.settings.get("recorded_band_hz"), protocol)
    bands = [_cut_band(member.band, protocol) for member in reference.members]
    if bands.count(own) < len(bands) / 4:
        usual = max(set(bands), key=bands.count)
        yield (
            f"The filters differ within the band that is compared: this recording has "
            f"{own}, and the cohort mostly has {usual}."
        )
    if analysis.simulated and not any(each.simulated for each in reference.members):
        yield "The recording is simulated, and the cohort's are not."


def about_cohort(reference: Reference) -> Iterator[str]:
    """Say what makes the cohort's scores and probabilities doubtful."""
    if simulated := sum(member.simulated for member in reference.members):
        yield (
            f"The cohort holds simulated data ({simulated} of "
            f"{counted(len(reference.ids), 'recording')}): its figures say nothing "
            "about people."
        )
    lengths = np.array([each.n_cycles for each in reference.moments])
    typical = {
        label: float(np.median(lengths[reference.labels == label]))
        for label in reference.n_persons
    }
    if typical and max(typical.values()) > _OTHER_LENGTH * min(typical.values()):
        each = listing([f"{size:.0f} for {label!r}" for label, size in typical.items()])
        yield (
            f"The labels differ in their typical number of cycles ({each}), so the "
            "classifier may have learnt the length instead of the response."
        )


def _cut_band(band: Sequence[float] | None, protocol: Protocol) -> str:
    """Describe those of a device's filters that reach into a protocol's band."""
    low, high = band or (0, np.inf)
    filters = [f"a high-pass at {low:.2g} Hz"] * (low > protocol.high_pass)
    filters += [f"a low-pass at {high:.2g} Hz"] * (high < protocol.top)
    return listing(filters) or "no known filter there"
