"""The steps of one analysis, as a report shows them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from ... import viz
from ...base.text import counted, listing, pvalue_text, shorten
from ...viz.channels import picked_moments
from ...viz.frequency import harmonic_labels
from ..analysis.result import Analysis
from ..cohort.classification import Classification
from .document import Bullets, Chart, Item, Section, Table, Text
from .finding import channel_names, format_freq, lead_channels, microvolts, short_names
from .first_page import MAX_SHORT_NAME, draw_evidence

# A clinical protocol may try twenty frequencies, at a second and two pages each.
_MAX_IN_FULL = 4
_MAX_COEFS = 128  # More only retrace noise, and are slow to make.
_TESTS = {
    "pearson": "Pearson's χ²",
    "shapiro": "Shapiro–Wilk",
    "dagostino": "D'Agostino's K²",
    "welch": "Welch's t",
    "fisher": "Fisher's F",
}


def show_steps(
    analyses: Sequence[Analysis], results: Sequence[Classification]
) -> Iterator[Section]:
    """Yield a section for each frequency, with all steps for the clearest."""
    rows = lead_channels(analyses)
    clearest = sorted(analyses, key=lambda analysis: analysis.pvalue)[:_MAX_IN_FULL]
    for analysis in analyses:
        items = _steps(analysis, rows, analysis in clearest)
        yield Section(f"Steps at {format_freq(analysis)} Hz", items)


def _steps(analysis: Analysis, rows: list[int], in_full: bool) -> list[Item]:
    items: list[Item] = [Text("1. Preparation", "heading"), Bullets(analysis.notes)]
    items += _frequency(analysis, rows)
    if not analysis.detected:
        items.append(
            Text(
                "The further steps are left out. Averaged cycles show a wave even in "
                "noise, above all when they are aligned to their own peak."
            )
        )
    elif not in_full:
        hint = f"To see the further steps, analyse {format_freq(analysis)} Hz alone."
        items += [_harmonics(analysis), Text(hint, "small")]
    else:
        items += [_harmonics(analysis), *_cycles(analysis, rows)]
        # Cycles that are all alike, as a signal generator's, have no covariance.
        if len(analysis.eigenvalues):
            items += [*_covariance(analysis, rows), *_checks(analysis, rows)]
        items += _features(analysis, rows)
    return items


def _frequency(analysis: Analysis, rows: list[int]) -> Iterator[Item]:
    period, pvalue = analysis.period, pvalue_text(analysis.pvalue)
    yield Text("2. Frequency and test", "heading")
    text = f"Nothing stands out from the neighbouring frequencies ({pvalue})."
    if analysis.detected:
        source = "The flash marks" if period.method == "flashes" else "The harmonics"
        low, high = (f"{limit:.3f}" for limit in period.freq_ci)
        span = "narrower than 0.001" if low == high else f"{low} to {high}"
        text = (
            f"{source} give {period.freq:.3f} Hz (95% confidence interval "
            f"{span} Hz), a period of "
            f"{1e3 * period.period:.2f} ms. The response stands out from the "
            f"neighbouring frequencies with {pvalue}, allowing for any search."
        )
    yield Text(text)
    caption = (
        "Left: the evidence of all harmonics and channels, before allowing for the "
        "search. Right: the spectrum of the cleaned signal."
    )
    yield Chart(partial(draw_evidence, analysis, rows), caption, 2)


def _harmonics(analysis: Analysis) -> Table:
    response = analysis.response
    freqs = harmonic_labels(response, "{:.1f} Hz", " ")
    rows = [
        [shorten(name, 60)]
        + [f"{microvolts(a)} ({r:.1f})" for a, r in zip(sizes, ratios, strict=True)]
        for name, sizes, ratios in zip(
            response.ch_names, response.amplitude, response.snr, strict=True
        )
    ]
    return Table(["Amplitude in µV (power over noise)", *freqs], rows)


def _cycles(analysis: Analysis, rows: list[int]) -> Iterator[Item]:
    epochs = analysis.epochs

    def means(axes: list[Any]) -> None:
        viz.plot_mean(epochs, picks=rows, axes=axes[0])
        viz.plot_running_mean(epochs, pick=rows[0], axes=axes[1])

    yield Text("3. Cycles and their mean", "heading")
    yield Chart(
        lambda axes: viz.plot_cycles(epochs, picks=rows, axes=axes),
        "The cycles in order of time. A steady response makes upright stripes.",
        len(rows),
        right=55 if len(rows) == 2 else 70,
    )
    caption = (
        "Left: the mean cycle. Its 95% confidence band rests on runs of successive "
        "cycles, as neighbours are not independent. Right: the mean as cycles add up."
    )
    if analysis.response.origin != "flash":
        caption += (
            " Cycles aligned to their own peak, as these are, show a wave even in "
            "noise: the test is in step 2, not here."
        )
    yield Chart(means, caption, 2)


def _covariance(analysis: Analysis, rows: list[int]) -> Iterator[Item]:
    names, key = short_names(analysis, rows), ""
    if len(rows) == 2 and max(map(len, names)) > MAX_SHORT_NAME:
        names, key = ["A", "B"], " A is {}, and B is {}.".format(*names)
    moments = replace(picked_moments(analysis.moments, rows)[0], ch_names=tuple(names))
    plots: list[Any] = [
        viz.plot_variance,
        viz.plot_covariance,
        viz.plot_cross_correlation,
    ]

    def draw(axes: list[Any]) -> None:
        for plot, ax in zip(plots, axes, strict=False):
            plot(moments, axes=ax)

    caption = "The variance at each phase, and the covariance between phases."
    if len(rows) == 2:
        caption += " Right: the correlation of one channel with the other."
    yield Text("4. Variance and covariance", "heading")
    yield Chart(draw, caption + key, 1 + len(rows), height=140, left=36, right=46)


def _checks(analysis: Analysis, rows: list[int]) -> Iterator[Item]:
    checks = analysis.checks
    if checks is None:
        return
    table = [
        [
            _TESTS.get(str(test), str(test)),
            part["assumption"].iloc[0],
            f"{part['rejected'].sum()} of {len(part)}",
            pvalue_text(part["pvalue_corrected"].min()),
        ]
        for test, part in checks.groupby("test", sort=False)
    ]
    names = {analysis.ch_names[row]: row for row in rows}
    shown = checks[(checks["test"] == "shapiro") & checks["channel"].isin(names)]
    worst = shown.iloc[shown["pvalue"].argmin()]

    def draw(axes: list[Any]) -> None:
        phase, pick = int(worst["phase"]), names[worst["channel"]]
        viz.plot_phase_series(analysis.epochs, phase, pick=pick, axes=axes)

    yield Text("5. The model's assumptions", "heading")
    header = ["Test", "Assumption", "Phases that fail", "Smallest p, corrected"]
    yield Table(header, table, n_labels=2)
    caption = (
        "The values at one phase of all cycles (a φ-series): the least normal one. "
        "The tests take cycles as independent, and reject too often near the alpha "
        "rhythm. The test for a response does not rest on them."
    )
    yield Chart(draw, caption, 2)


def _features(analysis: Analysis, rows: list[int]) -> Iterator[Item]:
    moments = analysis.moments
    n_coefs, n_components = analysis.chebyshev.shape[1], analysis.eigenvectors.shape[1]

    def expansion(axes: list[Any]) -> None:
        most = min(n_coefs, _MAX_COEFS)
        counts = [most, max(most // 2, 1)]
        viz.plot_reconstruction(moments, counts, pick=rows[0], axes=axes[0])
        viz.plot_energy(moments, axes=axes[1])

    def transform(axes: list[Any]) -> None:
        viz.plot_klt_spectrum(moments, axes=axes[0])
        viz.plot_klt_vectors(moments, picks=rows, axes=axes[1])

    yield Text("6. Features", "heading")
    yield Text(
        f"It takes {counted(n_coefs, 'Chebyshev coefficient')} per channel to hold 95% "
        f"of the mean's energy, and {counted(n_components, 'Karhunen–Loève component')}"
        " to hold 95% of the variance."
    )
    caption = (
        "Left: the mean rebuilt from its leading coefficients. Right: the energy that "
        "each basis gathers; the legend says how many of its coefficients hold 95%."
    )
    yield Chart(expansion, caption, 2, top=24)
    if n_components:
        names = listing(channel_names(analysis, rows))
        caption = (
            "Left: the eigenvalues of the covariance. Right: the leading eigenvectors "
            f"for {names}, with their share of the variance."
        )
        yield Chart(transform, caption, 2)
