"""What speaks against trusting a cohort's answer, in plain words."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from ...base.cautions import Caution
from ...base.text import counted, listing
from ...cycles.moments import PeriodicMoments
from ..analysis.result import Analysis
from .model import MIN_PERSONS, Reference
from .protocols import Protocol

# These are read with the answer that they qualify, and are no warnings.
quiet_caution = partial(Caution, is_warning=False)

_ASPECTS = ("the pattern of its noise", "its mean wave", "its response's strength")
_MAX_NOISE_RATIO = (
    2.5  # beyond the cohort's range; a wrong unit is a factor of 10 or more
)
_GAP_QUANTILE = 0.98  # not the maximum: one faulty recording must not hide the next
_MAX_GAP_RATIO = 2.0  # times as far as those loneliest recordings are from any other
_MIN_FAR_GAP = 0.5  # 1 is typical of two recordings, so what is nearer is never far
_MAX_LENGTH_RATIO = 2.0  # a response's power over the noise grows with the length
_MIN_ALIKE_SHARE = 0.25  # of the cohort: a mixed one has seen the like of the recording


def outlier_reasons(
    reference: Reference, moments: PeriodicMoments, terms: np.ndarray | None
) -> Iterator[str]:
    """Name what sets a recording apart from all of the cohort."""
    if len(set(reference.persons)) < MIN_PERSONS:
        return
    # The distance is blind to the size of the noise, which betrays a wrong unit.
    sizes = np.sqrt([each.variance.mean(axis=1) for each in reference.moments])
    own = np.sqrt(moments.variance.mean(axis=1))
    if np.any(own > _MAX_NOISE_RATIO * sizes.max(axis=0)):
        yield "its background is far larger (check the unit and the electrodes)"
    elif np.any(own < sizes.min(axis=0) / _MAX_NOISE_RATIO):
        yield "its background is far smaller (check the unit and the reference)"
    if terms is not None:
        # Term by term: the one that tells may have no weight in the classifier.
        is_other = reference.persons[reference.sample, None] != reference.persons
        gaps = reference.sample_terms.min(axis=2, where=is_other, initial=np.inf)
        usual = np.quantile(gaps, _GAP_QUANTILE, axis=1, method="higher")
        is_far = terms.min(axis=1) > np.maximum(_MAX_GAP_RATIO * usual, _MIN_FAR_GAP)
        if far := np.array(_ASPECTS)[is_far].tolist():
            yield f"no case comes near {listing(far)}"


def about_probabilities(
    reference: Reference, analysis: Analysis, n_cycles: int, protocol: Protocol
) -> Iterator[Caution]:
    """Say how the recording differs from the cohort's, and if those tell nothing."""
    if not analysis.detected:
        yield quiet_caution(
            "no-response",
            "No response was detected. A blind eye, closed eyes, a look aside and a "
            "loose electrode all give that, and the cohort cannot tell them apart.",
        )
    ratios = np.maximum(reference.n_cycles / n_cycles, n_cycles / reference.n_cycles)
    if np.mean(ratios <= _MAX_LENGTH_RATIO) < _MIN_ALIKE_SHARE:
        yield quiet_caution(
            "other-length",
            f"The recording's length is far from the cohort's: {n_cycles} cycles "
            f"against typically {np.median(reference.n_cycles):.0f}. A response stands "
            "out more in a longer recording, which shifts the probabilities.",
        )
    own = _cut_band(analysis.settings.get("recorded_band_hz"), protocol)
    bands = [_cut_band(member.band, protocol) for member in reference.members]
    if bands.count(own) < _MIN_ALIKE_SHARE * len(bands):
        yield quiet_caution(
            "other-filters",
            f"The filters differ within the band that is compared: this recording has "
            f"{own}, and the cohort mostly has {max(bands, key=bands.count)}.",
        )
    if analysis.simulated and not any(each.simulated for each in reference.members):
        text = "The recording is simulated, and the cohort's are not."
        yield quiet_caution("simulated-recording", text)
    if reference.evaluation.metrics.loc["auc", "low"] <= 0.5:
        yield quiet_caution(
            "chance-level",
            "The cohort has not shown that it tells its labels apart better than "
            "chance: the 95% interval of its AUC includes 0.5.",
        )


def about_cohort(reference: Reference) -> Iterator[Caution]:
    """Say what makes the cohort's scores and probabilities doubtful."""
    if simulated := sum(member.simulated for member in reference.members):
        yield quiet_caution(
            "simulated-cohort",
            f"The cohort holds simulated data ({simulated} of "
            f"{counted(len(reference.ids), 'recording')}): its figures say nothing "
            "about people.",
        )
    typical = {
        label: float(np.median(reference.n_cycles[reference.labels == label]))
        for label in reference.n_persons
    }
    if typical and max(typical.values()) > _MAX_LENGTH_RATIO * min(typical.values()):
        each = listing([f"{size:.0f} for {label!r}" for label, size in typical.items()])
        yield quiet_caution(
            "unequal-lengths",
            f"The labels differ in their typical number of cycles ({each}), so the "
            "classifier may have learnt the length instead of the response.",
        )


def _cut_band(band: Sequence[float] | None, protocol: Protocol) -> str:
    """Describe those of a device's filters that reach into a protocol's band."""
    low, high = band or (0, np.inf)
    filters = []
    if low > protocol.high_pass:
        filters.append(f"a high-pass at {low:.2g} Hz")
    if high < protocol.top:
        filters.append(f"a low-pass at {high:.2g} Hz")
    return listing(filters) or "no known filter there"
