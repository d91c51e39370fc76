"""The steps of one analysis, as a report shows them."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from ...base.text import counted, listing, pvalue_text, shorten
from ...viz.channels import picked_moments
from ...viz.covariance import (
    plot_covariance,
    plot_cross_correlation,
    plot_klt_spectrum,
    plot_klt_vectors,
    plot_variance,
)
from ...viz.cycles import plot_cycles, plot_mean, plot_phase_series, plot_running_mean
from ...viz.expansion import plot_energy, plot_reconstruction
from ...viz.frequency import plot_period
from ..analysis.result import Analysis
from .document import Bullets, Chart, Item, Section, Table, Text
from .finding import microvolts, rate, short_names
from .first_page import draw_spectrum

_MOST_COEFS = 128  # More only retrace noise, and are slow to make.
_TESTS = {
    "pearson": "Pearson's χ²",
    "shapiro": "Shapiro–Wilk",
    "dagostino": "D'Agostino's K²",
    "welch": "Welch's t",
    "fisher": "Fisher's F",
}


def show_steps(analysis: Analysis, rows: list[int], *, in_full: bool) -> Section:
    """Return the section of one frequency; figures show the channels ``rows``."""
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
        hint = f"To see the further steps, analyse {rate(analysis)} Hz alone."
        items += [_harmonics(analysis), Text(hint, "small")]
    else:
        items += [_harmonics(analysis), *_cycles(analysis, rows)]
        # Cycles that are all alike, as a signal generator's, have no covariance.
        if len(analysis.eigenvalues):
            items += [*_covariance(analysis, rows), *_checks(analysis, rows)]
        items += _features(analysis, rows)
    return Section(f"Steps at {rate(analysis)} Hz", items)


def _frequency(analysis: Analysis, rows: list[int]) -> Iterator[Item]:
    period, pvalue = analysis.period, pvalue_text(analysis.pvalue)

    def draw(axes: list[Any]) -> None:
        plot_period(period, alpha=analysis.settings["alpha"], axes=axes[0], show=False)
        draw_spectrum(analysis, rows, axes[1])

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
    yield Chart(draw, caption, 2)


def _harmonics(analysis: Analysis) -> Table:
    response = analysis.response
    header = ["Amplitude in µV (power over noise)"] + [
        f"{freq:.1f} Hz" + " (mains)" * bool(at_mains)
        for freq, at_mains in zip(
            response.harmonic_freqs, response.at_mains, strict=True
        )
    ]
    rows = [
        [shorten(name, 60)]
        + [f"{microvolts(a)} ({r:.1f})" for a, r in zip(sizes, ratios, strict=True)]
        for name, sizes, ratios in zip(
            response.ch_names, response.amplitude, response.snr, strict=True
        )
    ]
    return Table(header, rows)


def _cycles(analysis: Analysis, rows: list[int]) -> Iterator[Item]:
    epochs = analysis.epochs

    def means(axes: list[Any]) -> None:
        plot_mean(epochs, picks=rows, axes=axes[0], show=False)
        plot_running_mean(epochs, pick=rows[0], axes=axes[1], show=False)

    yield Text("3. Cycles and their mean", "heading")
    yield Chart(
        lambda axes: plot_cycles(epochs, picks=rows, axes=axes, show=False),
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
    if len(rows) == 2 and max(map(len, names)) > 4:  # Three panels have no room.
        names, key = ["A", "B"], " A is {}, and B is {}.".format(*names)
    moments = replace(picked_moments(analysis.moments, rows)[0], ch_names=tuple(names))
    plots: list[Any] = [plot_variance, plot_covariance, plot_cross_correlation]

    def draw(axes: list[Any]) -> None:
        for plot, ax in zip(plots, axes, strict=False):
            plot(moments, axes=ax, show=False)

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
        plot_phase_series(analysis.epochs, phase, pick=pick, axes=axes, show=False)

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
        most = min(n_coefs, _MOST_COEFS)
        counts = [most, max(most // 2, 1)]
        plot_reconstruction(moments, counts, pick=rows[0], axes=axes[0], show=False)
        plot_energy(moments, axes=axes[1], show=False)

    def transform(axes: list[Any]) -> None:
        plot_klt_spectrum(moments, axes=axes[0], show=False)
        plot_klt_vectors(moments, picks=rows, axes=axes[1], show=False)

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
        names = listing([shorten(analysis.ch_names[row], 24) for row in rows])
        caption = (
            "Left: the eigenvalues of the covariance. Right: the leading eigenvectors "
            f"for {names}, with their share of the variance."
        )
        yield Chart(transform, caption, 2)
