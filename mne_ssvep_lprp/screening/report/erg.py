"""The report of an ERG analysis."""

from typing import Any

import numpy as np

from ...base.cautions import Caution
from ...base.text import counted, listing, percent
from ...erg.oscillatory import BAND, band_pass
from ...stats.reliability import MODEL_NOTE
from ...viz.components import plot_components
from ...viz.erg import (
    missing_waves,
    plot_detection,
    plot_kalman,
    plot_sweeps,
    plot_waves,
)
from ..analysis.erg import N_COMPONENTS, Estimate, TraceAnalysis
from ..analysis.erg_waves import Measures
from .document import (
    Bullets,
    Chart,
    Columns,
    Document,
    Facts,
    Finding,
    Item,
    Section,
    Table,
    Text,
)

_NAMES = {"a": "a-wave", "b": "b-wave", "peak": "flicker response"}
EYES = {"RE": "Right eye (RE)", "LE": "Left eye (LE)"}
_OP_TIMES = (-10, 120)  # ms
MEASURES = {
    "flash": "The a-wave is measured from the baseline and the b-wave from the a-wave.",
    "flicker": "The flicker's amplitude is from trough to peak of the mean cycle. The "
    "fundamental is a cosine's height above its mean, with its phase at the flash.",
    "pattern": "N35 is measured from the baseline, P50 from N35 and N95 from P50.",
    "OP": "Each oscillatory potential is measured from the trough before it.",
}
AFTER_ABSENT = "After an absent wave, the next is measured from the baseline."


def wave_text(amplitude: float, time: float) -> str:
    """Return "12.3 µV at 45.5 ms", or the amplitude alone of a sum."""
    text = f"{amplitude * 1e6:.1f} µV".replace("-", "−")
    return f"{text} at {time * 1e3:.1f} ms" if np.isfinite(time) else text


def derived_measures(measures: Measures) -> list[tuple[str, str]]:
    """Name and word what follows from the waves, where they were found."""
    wave, pairs = measures.waves.iloc[-1], []
    if np.isfinite(wave.get("b_to_a", np.nan)):
        pairs.append(("b/a ratio", f"{wave.b_to_a:.2f}"))
    if np.isfinite(wave.get("freq", np.nan)):
        pairs.append(("Rate used", f"{wave.freq:.1f} Hz"))
    if np.isfinite(wave.get("fundamental", np.nan)):
        pairs.append(("Fundamental", f"{wave.fundamental * 1e6:.1f} µV"))
        pairs.append(("Phase", f"{np.degrees(wave.phase):.0f}°".replace("-", "−")))
    wavelets = measures.oscillatory
    if wavelets is not None and np.isfinite(total := wavelets.amplitude.iloc[-1]):
        pairs.append(("OP sum", f"{total * 1e6:.1f} µV"))
    if (rejected := np.flatnonzero(measures.is_rejected) + 1).size:
        numbers = listing(list(map(str, rejected)), 6)
        pairs.append(("Rejected", f"sweep {numbers} of {len(measures.is_rejected)}"))
    return pairs


def why_none(cautions: list[Caution]) -> str:
    """Complete "No wave …", without denying one that lies elsewhere."""
    codes = {caution.code for caution in cautions}
    if codes & {"wave-outside-window", "other-flicker-rate"}:
        return "was found where it was looked for"
    return "stands out of the noise"


def describe_erg(found: TraceAnalysis) -> list[str]:
    """Return the finding: a headline, then a line for each further result."""
    waves = found.measures.waves
    present = waves.dropna(subset="amplitude").replace({"wave": _NAMES})
    absent = [_NAMES.get(wave, wave) for wave in missing_waves(waves)]
    lines = [f"No wave {why_none(found.cautions)}."]
    if names := present.wave[present.time.notna()].tolist():
        verb = "was" if len(names) == 1 else "were"
        but = f", but no {' or '.join(absent)}" if absent else ""
        lines = [f"The {listing(names)} {verb} found{but}."]
    if "caution" in waves and waves.caution[waves.amplitude.isna()].any():
        lines[0] += " See the cautions."
    for row in waves.itertuples():
        own, device = "not found", ""
        if np.isfinite(row.amplitude):
            own = wave_text(row.amplitude, row.time)
        if np.isfinite(row.device_time):
            device = f" (device: {wave_text(row.device_amplitude, row.device_time)})"
        if device or np.isfinite(row.amplitude):
            lines.append(f"{_NAMES.get(row.wave, row.wave)}: {own}{device}.")
    lines += [f"{name}: {text}." for name, text in derived_measures(found.measures)]
    if found.detector is not None:
        counts = ", ".join(f"{n} × {name}" for name, n in found.counts.items())
        rate = found.detector.false_alarm
        lines.append(f"Single sweeps, at a false-alarm rate of {rate:g}: {counts}.")
        if (found.verdicts.caution == "unmatched-wave").any():
            lines.append("Some of the absent ones hold a large wave. See the cautions.")
        for name in found.detector.names_:
            if found.counts[name] and found.detector.max_delay_:
                lines.append(f"Median delay behind {name}: {_delay(found, name)}.")
    return lines


def _delay(found: TraceAnalysis, name: str) -> str:
    delays = found.verdicts.delay[found.verdicts.verdict == name].dropna()
    return f"{delays.median() * 1e3:.1f} ms".replace("-", "−") if len(delays) else "–"


def erg_document(found: TraceAnalysis, subject: str) -> Document:
    """Lay out the analysis."""
    headline, *details = describe_erg(found)
    first, last = (f"{1e3 * time:.0f}" for time in found.sweeps.times[[0, -1]])
    measures = found.measures
    trace, waves = measures.trace, measures.waves
    facts = [
        ("Recording", f"{trace.kind} ERG, channel {trace.channel}"),
        ("Sweeps", f"{len(found.sweeps)}, from {first.replace('-', '−')} to {last} ms"),
        ("Sampling rate", f"{found.sweeps.info['sfreq']:g} Hz"),
    ]
    if trace.title or trace.markers:
        facts.insert(1, ("Step", f"{trace.step} {trace.title}"))
    if trace.eye:
        facts.insert(1, ("Eye", EYES[trace.eye]))
    how = MEASURES["OP" if trace.content == "OP" else trace.kind]
    is_found = waves.amplitude.notna().any()
    if is_found and missing_waves(waves):
        how += f" {AFTER_ABSENT}"
    summary: list[Item] = [
        Finding(headline, details, is_found),
        *([Bullets(found.cautions, caution=True)] if found.cautions else []),
        Facts(facts),
        Chart(
            lambda axes: plot_waves(
                measures.kept.average("all"), waves, markers=trace.markers, axes=axes
            ),
            f"The average of {counted(len(measures.kept), 'sweep')}. "
            f"{how} No norms are applied.",
            height=200,
        ),
    ]
    if found.notes:
        summary += [Text("Notes", "heading"), Bullets(found.notes)]
    sections = [
        Section(title, items)
        for title, items in [
            ("All sweeps", _overlay(measures)),
            ("Oscillatory potentials", _oscillatory(measures)),
            ("Kalman estimate", found.estimate and _estimate(found, found.estimate)),
            ("Detection in single sweeps", _detection(found)),
            ("Spectral components", _components(found)),
        ]
        if items
    ]
    return Document("Electroretinogram", subject, summary, sections, measures.simulated)


def draw_wavelets(measures: Measures, ax: Any) -> None:
    """Draw the oscillatory potentials that were filtered from a trace."""
    average = measures.kept.average("all")
    average.data = band_pass(average.data, average.info["sfreq"])
    plot_waves(average, measures.oscillatory, axes=ax)
    zoom_to_wavelets(ax)


def zoom_to_wavelets(ax: Any) -> None:
    """Show only the time in which oscillatory potentials come."""
    start, stop = ax.get_xlim()
    ax.set_xlim(max(start, _OP_TIMES[0]), min(stop, _OP_TIMES[1]))


def _overlay(measures: Measures) -> list[Item]:
    sweeps, is_rejected = measures.trace.epochs, measures.is_rejected
    if len(sweeps) == 1:
        return []
    caption = "Rejected sweeps are left out of the average, but get their estimates."
    return [
        Chart(
            lambda axes: plot_sweeps(sweeps, is_rejected, axes=axes),
            caption if is_rejected.any() else "No sweep was rejected.",
        )
    ]


def _oscillatory(measures: Measures) -> list[Item]:
    if measures.oscillatory is None or measures.oscillatory.amplitude.isna().all():
        return []
    pairs = [
        (row.wave, wave_text(row.amplitude, row.time))
        for row in measures.oscillatory.dropna(subset="amplitude").itertuples()
    ]
    caption = f"The average from {BAND[0]:g} to {BAND[1]:g} Hz. {MEASURES['OP']}"
    return [
        Chart(lambda axes: draw_wavelets(measures, axes[0]), caption),
        Facts(pairs),
    ]


def _estimate(found: TraceAnalysis, estimate: Estimate) -> list[Item]:
    # The extremes show best that the estimate follows each sweep.
    order = np.argsort(estimate.epochs.get_data().std(axis=(1, 2)))
    order = order[~found.measures.is_rejected[order]]
    shown = list(dict.fromkeys(order[[0, -1]].tolist()))

    def draw(axes: list) -> None:
        for ax, index in zip(axes, shown, strict=True):
            ax.sharey(axes[0])
            plot_kalman(
                found.sweeps,
                estimate.epochs,
                estimate.band,
                reference=found.reference,
                index=index,
                axes=ax,
            )

    which = "The sweep"
    if len(shown) > 1:
        weak, strong = (index + 1 for index in shown)
        which = f"The weakest response (sweep {weak}) and the strongest ({strong})"
    denoiser = estimate.denoiser
    color = "coloured" if denoiser.noise_order_[0] else "white"
    facts = Facts(
        [
            ("Order of the model", str(denoiser.order_[0])),
            ("Noise", f"{denoiser.noise_std_[0] * 1e6:.3g} µV, {color}"),
        ]
    )
    band = "" if estimate.band is None else " and its 95% band"
    chart = Chart(draw, f"{which}, with the estimate{band}.", len(shown))
    if estimate.confidence is None:
        return [chart, facts]
    rows = [
        [f"{row.false_alarm:g}", percent(row.detection_probability)]
        for row in estimate.confidence.itertuples()
    ]
    meaning = "The confidence is the chance that an estimate has more power than noise."
    table = Table(["False-alarm rate", "Confidence"], rows)
    return [chart, Columns([facts], [table]), Text(f"{meaning} {MODEL_NOTE}", "small")]


def _detection(found: TraceAnalysis) -> list[Item]:
    detector = found.detector
    if detector is None:
        return []
    chances = detector.detection_probability_, detector.delayed_detection_probability_
    rows = [
        [name, str(n), _delay(found, name)]
        + [percent(own[name]) if name in own else "–" for own in chances]
        for name, n in found.counts.items()
    ]
    header = [
        "Verdict",
        "Sweeps",
        "Median delay",
        "Detection probability",
        "If delayed",
    ]
    meaning = (
        "The probabilities are for a response of the template's shape and size, on "
        f"time or up to {detector.max_delay_ * 1e3:.3g} ms off."
    )
    return [
        Chart(
            lambda axes: plot_detection(detector, found.sweeps, axes=axes),
            "Left: the chance of detecting each template against its size, at three "
            "false-alarm rates (pf). Right: each sweep's best score and its verdict.",
            columns=2,
            height=185,
            left=50,
            top=28,
        ),
        Table(header, rows),
        Text(f"{meaning} {MODEL_NOTE}", "small"),
    ]


def _components(found: TraceAnalysis) -> list[Item]:
    components = found.components
    if components is None:
        return []

    def draw(axes: list) -> None:
        axes.pop().remove()
        plot_components(
            components, found.reliability, n_components=N_COMPONENTS, axes=axes
        )

    caption = (
        "How the sweeps differ from their average: the components, their profile, and "
        "how reliably each exceeds that of a stationary signal of the same spectrum, "
        "at three false-alarm rates (pf)."
    )
    return [
        Chart(draw, caption, columns=2, rows=2, left=50, right=48),
        Text(MODEL_NOTE, "small"),
    ]
