"""The report of an ERG analysis."""

import numpy as np

from ... import viz
from ...base.text import counted, listing, percent
from ...stats.reliability import MODEL_NOTE
from ..analysis.erg import N_COMPONENTS, Estimate, TraceAnalysis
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
_MEASURES = {
    "flash": "The a-wave is measured from the baseline and the b-wave from the a-wave.",
    "flicker": "The amplitude is from trough to peak of the mean cycle.",
    "pattern": "N35 is measured from the baseline, P50 from N35 and N95 from P50.",
}


def describe_erg(found: TraceAnalysis) -> list[str]:
    """Return the finding: a headline, then a line for each further result."""
    waves = found.waves.assign(wave=found.waves.wave.replace(_NAMES))
    present, absent = waves.dropna(), waves.wave[waves.time.isna()].tolist()
    lines = ["No wave stands out of the noise."]
    if len(present):
        verb = "was" if len(present) == 1 else "were"
        but = f", but no {' or '.join(absent)}" if absent else ""
        lines = [f"The {listing(present.wave.tolist())} {verb} found{but}."]
    lines += [
        f"{row.wave}: {row.amplitude * 1e6:.1f} µV at {row.time * 1e3:.1f} ms."
        for row in present.itertuples()
    ]
    if found.detector is not None:
        counts = ", ".join(f"{n} × {name}" for name, n in found.counts.items())
        rate = found.detector.false_alarm
        lines.append(f"Single sweeps, at a false-alarm rate of {rate:g}: {counts}.")
    return lines


def erg_document(found: TraceAnalysis, subject: str) -> Document:
    """Lay out the analysis."""
    headline, *details = describe_erg(found)
    first, last = (f"{1e3 * time:.0f}" for time in found.sweeps.times[[0, -1]])
    facts = [
        ("Recording", f"{found.kind} ERG, channel {found.sweeps.ch_names[0]}"),
        ("Sweeps", f"{len(found.sweeps)}, from {first.replace('-', '−')} to {last} ms"),
        ("Sampling rate", f"{found.sweeps.info['sfreq']:g} Hz"),
    ]
    measures, is_absent = _MEASURES[found.kind], found.waves.time.isna()
    if is_absent.any() and not is_absent.all():
        measures += " After an absent wave, the next is measured from the baseline."
    summary: list[Item] = [
        Finding(headline, details, not is_absent.all()),
        *([Bullets(found.cautions, caution=True)] if found.cautions else []),
        Facts(facts),
        Chart(
            lambda axes: viz.plot_waves(found.average, found.waves, axes=axes),
            f"The average of {counted(len(found.sweeps), 'sweep')}. "
            f"{measures} No norms are applied.",
            height=200,
        ),
    ]
    if found.notes:
        summary += [Text("Notes", "heading"), Bullets(found.notes)]
    sections = [
        Section(title, items)
        for title, items in [
            ("Kalman estimate", found.estimate and _estimate(found, found.estimate)),
            ("Detection in single sweeps", _detection(found)),
            ("Spectral components", _components(found)),
        ]
        if items
    ]
    return Document("Electroretinogram", subject, summary, sections, found.simulated)


def _estimate(found: TraceAnalysis, estimate: Estimate) -> list[Item]:
    # The extremes show best that the estimate follows each sweep.
    order = np.argsort(estimate.epochs.get_data().std(axis=(1, 2)))
    shown = list(dict.fromkeys(order[[0, -1]].tolist()))

    def draw(axes: list) -> None:
        for ax, index in zip(axes, shown, strict=True):
            ax.sharey(axes[0])
            viz.plot_kalman(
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
    chart = Chart(draw, f"{which}, with the estimate and its 95% band.", len(shown))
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
    chances = {name: percent(p) for name, p in detector.detection_probability_.items()}
    rows = [[name, str(n), chances.get(name, "–")] for name, n in found.counts.items()]
    return [
        Chart(
            lambda axes: viz.plot_detection(detector, found.sweeps, axes=axes),
            "Left: the chance of detecting each template against its size, at three "
            "false-alarm rates (pf). Right: each sweep's best score and its verdict.",
            columns=2,
            height=185,
            left=50,
            top=28,
        ),
        Table(["Verdict", "Sweeps", "Detection probability"], rows),
        Text(MODEL_NOTE, "small"),
    ]


def _components(found: TraceAnalysis) -> list[Item]:
    components = found.components
    if components is None:
        return []

    def draw(axes: list) -> None:
        axes.pop().remove()
        viz.plot_components(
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
