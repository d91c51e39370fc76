"""What a cohort says about a recording, as a report shows it."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

from ... import viz
from ...base.text import counted, listing, percent, pvalue_text, shorten
from ..analysis.result import Analysis
from ..cohort.classification import Classification
from .document import Bars, Bullets, Chart, Columns, Facts, Item, Section, Table, Text
from .finding import attribute, format_freq

if TYPE_CHECKING:
    from ...decoding.evaluation import Evaluation

# What the first page has room for; the cohort's own sections have everything.
_MAX_BARS = 5
_MAX_SHARES = 3  # in one line
_MAX_REASONS = 2
_N_NEAREST = 5  # as many as the map joins to the recording
_MEANING = (
    "A probability says which of this cohort's labels the recording resembles, as if "
    "they were equally common. It is no diagnosis. Sensitivity and specificity are the "
    "cohort's own, cross-validated by person, with 95% intervals."
)
_MEANING_AT_PREVALENCE = (
    "A probability joins the recording's resemblance to this cohort's labels with the "
    "prevalence. It is no diagnosis. Sensitivity and specificity are the cohort's own "
    "for equally common labels, cross-validated by person, with 95% intervals."
)


def describe_classification(result: Classification) -> str:
    """Return the probabilities and their basis, or why there are none, in a line."""
    if result.probabilities is None:
        return f"No probability. {result.reason}"
    text = f"Probability: {_shares(result)}"
    if result.prevalence:
        text += f", at a prevalence of {_prevalence(result)}"
    if scores := result.evaluation:
        text += (
            f" (cohort of {scores.n_persons} people; sensitivity "
            f"{scores.sensitivity:.0%} {_detects(scores)}, specificity "
            f"{scores.specificity:.0%})"
        )
    return f"{text}."


def summarize_probabilities(
    analyses: Sequence[Analysis], results: Sequence[Classification]
) -> list[Item]:
    """Return the first page's part on the cohort."""
    pairs = [(a, r) for a, r in zip(analyses, results, strict=True) if r.probabilities]
    heading = "Probability against the cohort"
    if len(pairs) == 1 and len(analyses) > 1:
        heading += f", at {format_freq(pairs[0][0])} Hz"
    items: list[Item] = [Text(heading, "heading")]
    if len(pairs) == 1:
        result = pairs[0][1]
        left: list[Item] = [
            Bars(_ranked(result)[:_MAX_BARS]),
            Facts(list(_nearest(result))),
        ]
        items.append(Columns(left, [Facts(list(_basis(result)))]))
    elif pairs:
        header = ["Flicker (Hz)", "Probability", "People", "Sensitivity", "Specificity"]
        items.append(Table(header, [_row(*pair) for pair in pairs], n_labels=2))
    reasons = attribute(
        analyses,
        [[] if r.probabilities else [describe_classification(r)] for r in results],
    )
    items += [Text(shorten(text, 340)) for text in reasons[:_MAX_REASONS]]
    if len(reasons) > _MAX_REASONS:
        items.append(Text("Nor is there one at the other frequencies: see below."))
    if pairs:
        targets = sorted({_detects(r.evaluation) for _, r in pairs if r.evaluation})
        which = f" Sensitivity is {listing(targets)}." if len(pairs) > 1 else ""
        stated = dict.fromkeys(_prevalence(r) for _, r in pairs if r.prevalence)
        if stated and len(pairs) > 1:
            each = next(iter(stated)) if len(stated) == 1 else "given with each rate"
            which += f" The prevalence is {each}."
        meaning = _MEANING_AT_PREVALENCE if stated else _MEANING
        items.append(Text(meaning + which, "small"))
    return items


def show_cohort(
    analyses: Sequence[Analysis], results: Sequence[Classification]
) -> Iterator[Section]:
    """Yield for each result the nearest cases, the map and the validation."""
    for analysis, result in zip(analyses, results, strict=False):
        yield Section(
            f"Cohort at {format_freq(analysis)} Hz", _cohort(result), "cohort"
        )


def _cohort(result: Classification) -> list[Item]:
    items: list[Item] = [Text(describe_classification(result))]
    if result.cautions:
        items.append(Bullets(result.cautions, caution=True))
    if result.n_persons:
        shares = result.probabilities or {}
        rows = [
            [
                shorten(label, 120),
                percent(shares[label]) if label in shares else "–",
                str(count),
                str(result.n_recordings[label]),
            ]
            for label, count in result.n_persons.items()
        ]
        header = ["Label", "Probability", "People", "Recordings"]
        if result.prevalence:
            header.append("Prevalence")
            for row, label in zip(rows, result.n_persons, strict=True):
                row.append(_exact_percent(result.prevalence[label]))
        items.append(Table(header, rows))
    if len(result.neighbors):
        items += [Text("The nearest cases", "heading"), *_neighbors(result)]
    if result.evaluation is not None:
        items += [Text("How well the cohort classifies itself", "heading")]
        items += _validation(result.evaluation)
    return items


def _ranked(result: Classification) -> list[tuple[str, float]]:
    shares = (result.probabilities or {}).items()
    ranked = sorted(shares, key=lambda pair: -pair[1])
    return [(shorten(label, 60), share) for label, share in ranked]


def _shares(result: Classification) -> str:
    ranked = _ranked(result)
    texts = [f"{label} {percent(share)}" for label, share in ranked[:_MAX_SHARES]]
    return ", ".join([*texts, "…"] if len(ranked) > _MAX_SHARES else texts)


def _prevalence(result: Classification) -> str:
    shares = result.prevalence or {}
    texts = [
        f"{_exact_percent(shares[label])} for {shorten(label, 40)}"
        for label in sorted(shares, key=shares.__getitem__)[
            :-1
        ]  # The last is the rest.
    ]
    return listing(texts, _MAX_SHARES)


def _exact_percent(share: float) -> str:
    """Return a share that was stated, and so may well be 0.1% or 99.9%."""
    return f"{100 * share:.4g}%" if share > 0.99 else f"{100 * share:.2g}%"


def _with_interval(scores: "Evaluation", metric: str) -> str:
    value, low, high = scores.metrics.loc[metric]
    if metric == "auc":
        return f"{value:.2f} ({low:.2f}–{high:.2f})"
    return f"{value:.0%} ({100 * low:.0f}–{high:.0%})"


def _detects(scores: "Evaluation") -> str:
    if scores.positive is None:
        return "averaged over the labels"
    return f"for {shorten(scores.positive, 40)}"


def _row(analysis: Analysis, result: Classification) -> list[str]:
    row, scores = [format_freq(analysis), _shares(result)], result.evaluation
    if scores is None:
        return [*row, "–", "–", "–"]
    metrics = [_with_interval(scores, name) for name in ("sensitivity", "specificity")]
    return [*row, str(scores.n_persons), *metrics]


def _nearest(result: Classification) -> Iterator[tuple[str, str]]:
    labels = result.neighbors["label"][:_N_NEAREST].value_counts()
    texts = [f"{count} × {shorten(label, 40)}" for label, count in labels.items()]
    yield "Nearest cases", ", ".join(texts) or "–"
    if result.prevalence:
        yield "Prevalence", _prevalence(result)
    if result.person is not None:
        yield "Left out", f"the recordings of {shorten(result.person, 60)}"


def _basis(result: Classification) -> Iterator[tuple[str, str]]:
    recordings = counted(sum(result.n_recordings.values()), "recording")
    scores = result.evaluation
    if scores is None:
        yield "Cohort", recordings
        return
    yield "Cohort", f"{scores.n_persons} people, {recordings}"
    yield "Sensitivity", f"{_with_interval(scores, 'sensitivity')} {_detects(scores)}"
    yield "Specificity", _with_interval(scores, "specificity")
    yield "AUC", _with_interval(scores, "auc")


def _neighbors(result: Classification) -> Iterator[Item]:

    def draw(axes: list[Any]) -> None:
        viz.plot_cohort_map(result, axes=axes[0])
        if result.model is not None:
            # Its labels need room on the left, and its colour bar on the right.
            box = axes[1].get_position()
            axes[1].set_position(box.shrunk(0.66, 1).translated(0.15 * box.width, 0))
            viz.plot_weight_search(result.model, axes=axes[1])

    header = ["Case", "Label", "Person", "Distance", "KLT", "Chebyshev", "Strength"]
    rows = [
        [str(case.id), shorten(case.label, 60), shorten(case.person, 60)]
        + [f"{case.distance:.2f}"]
        + [f"{share:.0%}" for share in (case.klt, case.chebyshev, case.strength)]
        for case in result.neighbors.itertuples()
    ]
    yield Table(header, rows, n_labels=3)
    yield Text(
        "A distance of 1 is typical of two recordings of the cohort. The last columns "
        "say how much of it comes from the covariance (KLT), the mean's shape "
        "(Chebyshev) and the response's strength.",
        "small",
    )
    if result.map is not None:
        caption = "The cohort, laid out by distance; lines lead to the nearest cases."
        if result.model is not None:
            caption += (
                " Right: how each mix of the three terms scored in validation. The "
                "probability is an average over the good ones."
            )
        legend = 12 + 8 * (min(len(result.n_persons), 8) // 2 + 1)
        columns = 1 if result.model is None else 2
        yield Chart(draw, caption, columns, height=165 + legend, top=legend)


def _validation(scores: "Evaluation") -> Iterator[Item]:

    def draw(axes: list[Any]) -> None:
        viz.plot_roc(scores, axes=axes[0])
        box = axes[1].get_position()
        # Long labels are slanted, and need room below.
        lift = 0.28 if len(scores.classes) * max(map(len, scores.classes)) > 24 else 0
        smaller = box.shrunk(0.56, 1 - lift)
        axes[1].set_position(smaller.translated(0.25 * box.width, lift * box.height))
        viz.plot_confusion(scores, axes=axes[1])

    text = (
        f"Each of the {scores.n_persons} people was classified by a model that had not "
        f"seen them. Sensitivity {_detects(scores)}: "
        f"{_with_interval(scores, 'sensitivity')}. Specificity: "
        f"{_with_interval(scores, 'specificity')}. Accuracy: "
        f"{_with_interval(scores, 'accuracy')}."
    )
    if scores.pvalue is not None:
        text += f" Against shuffled labels, {pvalue_text(scores.pvalue)}."
    yield Text(text)
    caption = (
        "Left: the ROC curve; a point marks the result of taking the likeliest label. "
        "Right: the confusion matrix."
    )
    legend = 8 + 8 * (len(scores.classes) if scores.positive is None else 1)
    yield Chart(draw, caption, 2, height=155 + legend, top=legend)
