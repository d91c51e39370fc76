"""The steps of one analysis, as a report shows them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import Any

import numpy as np

from ... import viz
from ...base.text import counted, listing, pvalue_text, shorten
from ...base.units import unit_of
from ...viz.channels import picked_moments
from ...viz.frequency import harmonic_labels
from ..analysis.result import Analysis
from ..cohort.classification import Classification
from .document import Bullets, Chart, Item, Section, Table, Text
from .finding import (
    channel_names,
    format_freq,
    format_sizes,
    is_summed,
    lead_channels,
    lead_column,
    short_names,
    unit_label,
)
from .first_page import MAX_SHORT_NAME, draw_evidence, name_spectrum
from .panels import show_panels

# A clinical protocol may try twenty frequencies, at a second and two pages each.
_MAX_IN_FULL = 4
_MAX_COEFS = 128  # More only retrace noise, and are slow to make.
_MAX_CHANNELS_IN_FULL = (
    16  # More make long tables, and their eigenvectors take seconds.
)
_MAX_HARMONIC_COLUMNS = 6  # as many as fit across a page
_N_CHANNELS_ACROSS = 4  # 256 channels then take a page and a half.
_DIGIT_WIDTH = 5  # points, in a chart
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


def narrow_caps(analyses: Sequence[Analysis]) -> list[Analysis]:
    """Keep only the cycles of the channels that a cap's report shows."""
    if len(analyses[0].ch_names) <= _MAX_CHANNELS_IN_FULL:
        return list(analyses)
    rows, narrowed = lead_channels(analyses), []
    for analysis in analyses:
        epochs = analysis.epochs.copy().pick(rows)
        moments = picked_moments(analysis.moments, rows)[0]
        narrowed.append(replace(analysis, epochs=epochs, moments=moments))
    return narrowed


def _steps(analysis: Analysis, rows: list[int], in_full: bool) -> list[Item]:
    items: list[Item] = [Text("1. Preparation", "heading"), Bullets(analysis.notes)]
    items += [*_frequency(analysis, rows), *show_panels(analysis, rows, in_full)]
    if not analysis.detected:
        items.append(
            Text(
                "The further steps are left out. Averaged cycles show a wave even in "
                "noise, above all when they are aligned to their own peak."
            )
        )
    elif not in_full:
        hint = f"To see the further steps, analyse {format_freq(analysis)} Hz alone."
        items += [*_harmonics(analysis, rows), Text(hint, "small")]
    else:
        items += [*_harmonics(analysis, rows), *_cycles(analysis, rows)]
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
        f"search. Right: {name_spectrum(analysis)}."
    )
    yield Chart(partial(draw_evidence, analysis, rows), caption, 2)


def _harmonics(analysis: Analysis, rows: list[int]) -> Iterator[Item]:
    """Yield each harmonic of the channels shown, and then an overview of all."""
    response, unit, table = analysis.response, unit_label(analysis), []
    freqs = harmonic_labels(response, "{:.4g} Hz", " ")
    for row in rows:
        name = shorten(response.ch_names[row], 60)
        for column, order in enumerate(response.harmonics):
            at = row, column
            sizes = [
                response.amplitude[at],
                *response.amplitude_ci[at],
                response.noise[at],
            ]
            size, low, high, noise = format_sizes(analysis, sizes)
            numbers = [size, f"{low} to {high}", noise, f"{response.snr[at]:.1f}"]
            table.append([name, f"{order}: {freqs[column]}", *numbers])
        if is_summed(analysis):
            (total,) = format_sizes(analysis, [response.summed_amplitude[row]])
            table.append([name, "Sum", total, "", "", ""])
    header = ["Channel", "Harmonic", f"Amplitude ({unit})", "95% interval"]
    yield Table([*header, f"Noise ({unit})", "Power over noise"], table, n_labels=2)
    if len(response.ch_names) > len(rows):
        yield from _all_channels(analysis, rows)


def _all_channels(analysis: Analysis, rows: list[int]) -> Iterator[Item]:
    response, unit = analysis.response, unit_label(analysis)
    names = [shorten(name, 60) for name in response.ch_names]
    freqs = harmonic_labels(response, "{:.4g} Hz", " ")

    def cells(at: Any) -> list[str]:
        sizes = format_sizes(analysis, response.amplitude[at])
        return [f"{a} ({r:.1f})" for a, r in zip(sizes, response.snr[at], strict=True)]

    if len(names) <= _MAX_CHANNELS_IN_FULL and len(freqs) <= _MAX_HARMONIC_COLUMNS:
        table = [[name, *cells(row)] for row, name in enumerate(names)]
        yield Text("All channels:")
        yield Table([f"Amplitude in {unit} (power over noise)", *freqs], table)
        return
    column = lead_column(analysis, rows)
    order = np.argsort(-response.snr[:, column], kind="stable")
    pairs = [*zip(np.take(names, order).tolist(), cells((order, column)), strict=True)]
    height = -(-len(pairs) // _N_CHANNELS_ACROSS)
    pairs += [("", "")] * (height * _N_CHANNELS_ACROSS - len(pairs))
    yield Text(
        f"All channels at {freqs[column]}, the clearest first: the amplitude, and in "
        "brackets the power over noise."
    )
    header = ["Channel", unit] * _N_CHANNELS_ACROSS
    table = [[*chain(*pairs[row::height])] for row in range(height)]
    yield Table(header, table, n_labels=len(header))


def _cycles(analysis: Analysis, rows: list[int]) -> Iterator[Item]:
    epochs, names = analysis.epochs, _full_names(analysis, rows)

    def means(axes: list[Any]) -> None:
        viz.plot_mean(epochs, picks=names, axes=axes[0])
        viz.plot_running_mean(epochs, pick=names[0], axes=axes[1])

    yield Text("3. Cycles and their mean", "heading")
    if len(epochs.ch_names) < len(analysis.ch_names):
        shown = listing(channel_names(analysis, rows))
        yield Text(f"From here on, all is of {shown} alone.")
    yield Chart(
        lambda axes: viz.plot_cycles(epochs, picks=names, axes=axes),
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
    moments = replace(
        picked_moments(analysis.moments, _full_names(analysis, rows))[0],
        ch_names=tuple(names),
    )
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
    # A variance in fT² has up to six digits, where one in µV² has three.
    largest = moments.variance.max() * unit_of(moments.info).scale ** 2
    extra = _DIGIT_WIDTH * max(len(f"{largest:.0f}") - 3, 0)
    margins: dict[str, Any] = {"left": 36 + extra, "right": 46 + extra / 2}
    yield Chart(draw, caption + key, 1 + len(rows), height=140, **margins)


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
    names = _full_names(analysis, rows)
    shown = checks[(checks["test"] == "shapiro") & checks["channel"].isin(names)]
    worst = shown.iloc[shown["pvalue"].argmin()]

    def draw(axes: list[Any]) -> None:
        phase, pick = int(worst["phase"]), worst["channel"]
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
    moments, names = analysis.moments, _full_names(analysis, rows)
    n_coefs, n_components = analysis.chebyshev.shape[1], analysis.eigenvectors.shape[1]

    def expansion(axes: list[Any]) -> None:
        most = min(n_coefs, _MAX_COEFS)
        counts = [most, max(most // 2, 1)]
        viz.plot_reconstruction(moments, counts, pick=names[0], axes=axes[0])
        viz.plot_energy(moments, axes=axes[1])

    def transform(axes: list[Any]) -> None:
        viz.plot_klt_spectrum(moments, axes=axes[0])
        viz.plot_klt_vectors(moments, picks=names, axes=axes[1])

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
        shown = listing(channel_names(analysis, rows))
        caption = (
            "Left: the eigenvalues of the covariance. Right: the leading eigenvectors "
            f"for {shown}, with their share of the variance."
        )
        yield Chart(transform, caption, 2)


def _full_names(analysis: Analysis, rows: list[int]) -> list[str]:
    """Return the cycles' names of these channels; of a cap, they have no others."""
    names = analysis.epochs.ch_names
    return names if len(names) == len(rows) else [names[row] for row in rows]
