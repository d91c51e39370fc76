"""The whole analysis of one lead's ERG sweeps."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import mne
import pandas as pd

from ...base.cautions import Caution
from ...erg.detection import ABSENT, TemplateDetector
from ...erg.kalman.denoiser import KalmanDenoiser
from ...erg.noise import imitate_noise
from ...erg.waveforms import as_waveform
from ...stats.components import SpectralComponents, spectral_components
from ...stats.reliability import MODEL_NOTE, component_reliability
from .erg_waves import Measures

N_COMPONENTS = 24  # that JSON and the report show
_MAX_LAGS = 256  # of a sweep over twice as long, to bound the time and the memory
_N_SIMULATED = 400  # sweeps of noise, on which the detector sets its threshold


@dataclass(frozen=True, eq=False)
class Estimate:
    """The Kalman estimates of all sweeps, with their 95% band if it can be given."""

    denoiser: KalmanDenoiser
    epochs: mne.BaseEpochs
    band: tuple[mne.BaseEpochs, mne.BaseEpochs] | None
    confidence: pd.DataFrame | None


@dataclass(eq=False)
class TraceAnalysis:
    """What :func:`analyze_trace` found; a step that could not run is None."""

    measures: Measures
    reference: mne.Evoked | None
    estimate: Estimate | None = None
    components: SpectralComponents | None = None
    reliability: pd.DataFrame | None = None
    detector: TemplateDetector | None = None
    verdicts: pd.DataFrame = field(default_factory=pd.DataFrame)  # a row per sweep
    notes: list[str] = field(default_factory=list)
    cautions: list[Caution] = field(default_factory=list)

    @property
    def sweeps(self) -> mne.BaseEpochs:
        """All sweeps: each gets its estimate and verdict, even a rejected one."""
        return self.measures.trace.epochs

    @property
    def counts(self) -> dict[str, int]:
        """The number of sweeps with each verdict."""
        names = [] if self.detector is None else [*self.detector.names_, ABSENT]
        return {name: int(sum(self.verdicts.verdict == name)) for name in names}

    def table(self, oscillatory: bool) -> pd.DataFrame:
        """Return a row for each wave."""
        return self.measures.table(0, oscillatory)

    def to_dict(self) -> dict[str, Any]:
        """Return the results for JSON, in µV and ms."""
        return self.measures.to_dict() | {
            "estimate": self._describe_estimate(),
            "components": self._describe_components(),
            "detection": self._describe_detection(),
            "notes": [*self.notes, MODEL_NOTE],
            "cautions": list(self.cautions),
            "caution_codes": [caution.code for caution in self.cautions],
        }

    def _describe_estimate(self) -> dict[str, Any] | None:
        if self.estimate is None:
            return None
        denoiser, confidence = self.estimate.denoiser, self.estimate.confidence
        estimates = self.estimate.epochs.get_data()[:, 0] * 1e6
        return {
            "order": denoiser.order_[0],
            "noise_uv": denoiser.noise_std_[0] * 1e6,
            "confidence": None if confidence is None else _by_rate(confidence),
            "times_ms": (self.sweeps.times * 1e3).round(6),
            "sweeps_uv": estimates.round(4),
            "average_uv": estimates[~self.measures.is_rejected].mean(axis=0).round(4),
        }

    def _describe_components(self) -> dict[str, Any] | None:
        if self.components is None or self.reliability is None:
            return None
        shown = self.reliability[self.reliability.k < N_COMPONENTS]
        return {
            "method": self.components.method,
            "profile_uv2": self.components.profile[0, :N_COMPONENTS] * 1e12,
            "reliability": _by_rate(
                shown.groupby("false_alarm", as_index=False, sort=False).agg(list)
            ),
        }

    def _describe_detection(self) -> dict[str, Any] | None:
        if self.detector is None:
            return None
        return {
            "false_alarm": self.detector.false_alarm,
            "threshold": self.detector.threshold_,
            "detection_probability": self.detector.detection_probability_,
            "counts": self.counts,
            "sweeps": self.verdicts.verdict.tolist(),
            "delays_ms": (self.verdicts.delay.to_numpy() * 1e3).round(6),
            "sizes": self.verdicts["size"].to_numpy(),
            "max_delay_ms": self.detector.max_delay_ * 1e3,
            "delayed_detection_probability": (
                self.detector.delayed_detection_probability_
            ),
        }


def analyze_trace(
    measures: Measures,
    reference: mne.Evoked | None,
    templates: Mapping[str, mne.Evoked],
    noise: mne.BaseEpochs | None,
    false_alarm: float,
    max_delay: float | None,
    method: str,
) -> TraceAnalysis:
    """Estimate, expand and, with templates, detect the responses of one trace."""
    found = TraceAnalysis(measures, reference, cautions=list(measures.cautions))
    if templates:
        aligned = {
            n: _aligned(found, t, f"template {n!r}") for n, t in templates.items()
        }
        _detect(
            found, TemplateDetector(aligned, false_alarm, max_delay=max_delay), noise
        )
    found.estimate = _estimate(found, noise)
    if len(found.sweeps) > 1:
        _expand(found, method)
    else:
        text = "There is only one sweep. Components and confidence need several"
        text += "." if noise else ", and the noise is taken to be white."
        found.cautions.append(Caution("one-sweep", text))
    found.cautions += found.estimate.denoiser.cautions_
    return found


def _aligned(found: TraceAnalysis, waveform: mne.Evoked, name: str) -> mne.Evoked:
    """Note another start than the sweeps' once, so that no later step warns of it."""
    found.cautions += as_waveform(waveform, name)[1].start_cautions(
        found.sweeps, "sweeps"
    )
    return waveform.copy().shift_time(found.sweeps.tmin, relative=False)


def _detect(found: TraceAnalysis, detector: TemplateDetector, noise: Any) -> None:
    if noise is None:
        name, first = next(iter(detector.templates.items()))
        waveform, layout = as_waveform(first, f"template {name!r}")
        kept = layout.sweeps(found.measures.kept, "sweeps")[:, 0]
        noise = imitate_noise(kept, waveform[0], _N_SIMULATED)[:, None]
        cause = (
            "The false-alarm rate rests on a Gaussian model of the noise in "
            "the sweeps themselves."
        )
        cure = "Sweeps without a stimulus ({noise}) also cover blinks and bursts."
        found.cautions.append(Caution("modeled-noise", cause, cure))
    found.detector = detector.fit(noise)
    found.verdicts = detector.describe(found.sweeps)
    found.cautions += detector.explain(found.sweeps)


def _estimate(found: TraceAnalysis, noise: Any) -> Estimate:
    sweeps, reference = found.sweeps, found.reference
    kept = found.measures.kept
    if reference is None:
        found.notes.append(
            "Without a reference, the Kalman model is learnt from the sweeps."
        )
    else:
        reference = _aligned(found, reference, "reference")
    denoiser = KalmanDenoiser(reference).fit(kept, noise=noise)
    confidence = denoiser.confidence(kept) if len(kept) > 1 else None
    band = denoiser.band(sweeps) if denoiser.has_band_ else None
    return Estimate(denoiser, denoiser.transform(sweeps), band, confidence)


def _expand(found: TraceAnalysis, method: str) -> None:
    kept, n_lags = found.measures.kept, None
    if method != "phasewise" and len(found.sweeps.times) > 2 * _MAX_LAGS:
        n_lags = _MAX_LAGS
    found.components = spectral_components(kept, method, n_lags=n_lags)
    found.reliability = component_reliability(kept, method, n_lags=n_lags)


def _by_rate(table: pd.DataFrame) -> list[dict[str, Any]]:
    return table[["false_alarm", "detection_probability"]].to_dict("records")
