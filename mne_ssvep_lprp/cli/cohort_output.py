"""A cohort's recordings and scores as lines of text."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from ..base.text import counted, listing, pvalue_text
from . import console

if TYPE_CHECKING:
    import pandas as pd

    from ..decoding import Evaluation


def name_recordings(ids: Sequence[int]) -> str:
    """Return "recording 1" or "recordings 1 and 2"."""
    return (
        f"{'recordings' if len(ids) > 1 else 'recording'} {listing([*map(str, ids)])}"
    )


def describe_added(number: int, found: dict[str, Any], label: str, person: str) -> str:
    """Say what was stored."""
    finding = "response" if found["detected"] else "no response"
    return (
        f"Added recording {number}: {label}, person {person}; "
        f"{found['nominal_freq'] or found['freq']:.4g} Hz, {found['n_cycles']} cycles, "
        f"{finding} ({pvalue_text(found['pvalue'])})."
    )


def print_imported(row: dict[str, Any], spelling: dict[str, str]) -> None:
    """Print what became of one row of a table."""
    where = f"Row {row['row']} ({row['file']})" if row["file"] else f"Row {row['row']}"
    if row["status"] == "failed":
        console.error(f"{where}: {row['error'].worded(spelling)}")
    elif row["status"] == "present":
        console.say(
            f"{where}: Already in the cohort, as {name_recordings(row['ids'])}."
        )
    for pair in zip(row["ids"], row["findings"], strict=False):
        console.say(f"{where}: {describe_added(*pair, row['label'], row['person'])}")
    for caution in row["cautions"]:
        if caution.is_warning:
            console.warning(f"{where}: {caution.worded(spelling)}")


def print_recordings(table: "pd.DataFrame") -> None:
    """Print the recordings of each protocol, and how many people each label has."""
    if table.empty:
        console.say("The cohort is empty.")
        return
    keys = [table["freq"], table["origin"], table["channels"].map(tuple)]
    for place, (_, part) in enumerate(table.groupby(keys)):
        if place:
            console.say()
        console.say(_protocol(part.iloc[0]))
        header = ["ID", "Label", "Person", "Measured (Hz)", "Cycles", "Response"]
        rows = [
            [
                *(row.id, row.label, row.person, f"{row.measured_freq:.2f}"),
                *(row.n_cycles, pvalue_text(row.pvalue), row.added),
                f"(simulated) {row.note}" if row.simulated else row.note,
            ]
            for row in part.itertuples()
        ]
        console.print_table([[*header, "Added", "Note"], *rows])
        for label, persons in part.groupby("label")["person"]:
            console.say(_count(label, persons.nunique(), len(persons)), indent=2)


def print_scores(table: "pd.DataFrame") -> None:
    """Print each protocol's scores, or why it has none."""
    for _, row in table.iterrows():
        console.say(_protocol(row))
        for label, count in row["n_persons"].items():
            console.say(_count(label, count, row["n_recordings"][label]), indent=2)
        if row["evaluation"] is None:
            console.say(f"Not evaluated. {row['reason']}", indent=2)
        else:
            _print_evaluation(row["evaluation"])
        for text in row["cautions"]:
            console.say(f"Caution: {text}", indent=2)
        console.say()
    console.say("Cross-validated by person, with 95% intervals. For research only.")


def _print_evaluation(evaluation: "Evaluation") -> None:
    def score(values: Sequence[float]) -> str:
        return "{:.2f} ({:.2f} to {:.2f})".format(*values)

    metrics, positive = evaluation.metrics.loc, evaluation.positive
    about = "mean over the labels" if positive is None else f"for {positive}"
    chance = "" if evaluation.pvalue is None else pvalue_text(evaluation.pvalue)
    console.print_table(
        [
            ["Accuracy", score(metrics["accuracy"]), ""],
            ["Sensitivity", score(metrics["sensitivity"]), about],
            ["Specificity", score(metrics["specificity"]), ""],
            ["AUC", score(metrics["auc"]), chance],
        ]
    )
    labels, counts = evaluation.classes.tolist(), evaluation.confusion.to_numpy()
    rows = [[label, *row] for label, row in zip(labels, counts, strict=True)]
    console.print_table([["True \\ predicted", *labels], *rows])


def _protocol(row: Any) -> str:
    channels = listing(row["channels"])
    return f"{row['freq']:g} Hz; {channels}; cycles from the {row['origin']}"


def _count(label: object, n_persons: int, n_recordings: int) -> str:
    people = counted(n_persons, "person", "people")
    return f"{label}: {counted(n_recordings, 'recording')} of {people}"
