"""``ssvep-lprp cohort``: keep labelled recordings, and see how well they classify."""

import argparse
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..base.text import counted, listing
from . import console
from .arguments import (
    add_analysis_options,
    add_reader_options,
    analysis_options,
    positive_number,
    reader_options,
)
from .cohort_output import describe_added, print_recordings, print_scores

if TYPE_CHECKING:
    from ..screening.cohort.store import Cohort


def add_command(subparsers: Any) -> None:
    """Add the subcommand."""
    actions = subparsers.add_parser(
        "cohort",
        help="keep labelled recordings to compare new ones with",
        description="Keep labelled recordings in one file, for 'analyze --cohort'.",
    ).add_subparsers(title="actions", metavar="ACTION", required=True)

    def action(name: str, run: Any, purpose: str) -> argparse.ArgumentParser:
        description = f"{purpose[0].upper()}{purpose[1:]}."
        parser = actions.add_parser(name, help=purpose, description=description)
        parser.add_argument("db", metavar="DB", help="the cohort's file")
        parser.set_defaults(run=run)
        return parser

    adding = action("add", _add, "add a recording; the first one creates the cohort")
    add = adding.add_argument
    add("file", metavar="FILE", help="the recording")
    add("--label", required=True, help="what is known of it, such as healthy")
    add("--person", required=True, metavar="ID", help="whose it is")
    add("--note", default="", metavar="TEXT", help="any text to find it again by")

    importing = action("import", _import, "add all recordings that a table lists")
    add = importing.add_argument
    add(
        "table",
        metavar="TABLE",
        help="a CSV or TSV file with the columns file, label and person, and "
        "optionally freq and sfreq; paths count from its folder",
    )
    add(
        "--note-column",
        metavar="NAME",
        help="a column to store as the note, such as file (default: none, as file "
        "names may name people)",
    )
    add("--table-encoding", metavar="NAME", help="its encoding, such as cp1250")
    for parser in (adding, importing):
        add_analysis_options(parser)
        add_reader_options(parser)

    add = action("list", _list, "list the stored recordings").add_argument
    add("--json", action="store_true", help="print them as JSON")

    add = action("relabel", _relabel, "correct the label of recordings").add_argument
    _add_selection(add)
    add("--from", dest="old", metavar="LABEL", help="those that now have this label")
    add("--label", required=True, help="the right label")

    _add_selection(action("remove", _remove, "erase recordings").add_argument)

    add = action("evaluate", _evaluate, "cross-validate it by person").add_argument
    add("--freq", type=positive_number, metavar="HZ", help="only this flash rate")
    add("--positive", metavar="LABEL", help="the label that the sensitivity is about")
    add(
        "--permutations",
        type=int,
        default=0,
        metavar="N",
        help="repeat it N times with shuffled labels, for a p-value (default: 0)",
    )
    add("--json", action="store_true", help="print the scores as JSON")


def _add_selection(add: Any) -> None:
    add("ids", nargs="*", type=int, metavar="ID", help="recordings, as 'list' shows")
    add("--person", metavar="PERSON", help="the recordings of this person")


def _open(arguments: argparse.Namespace) -> "Cohort":
    from ..screening.cohort.store import Cohort

    return Cohort(arguments.db)


def _add(arguments: argparse.Namespace) -> None:
    from ..screening.cohort.importing import analyze_whole

    cohort = _open(arguments)
    options = analysis_options(arguments) | reader_options(arguments)
    analyses = analyze_whole(arguments.file, options)
    ids = cohort.add(analyses, arguments.label, arguments.person, note=arguments.note)
    for number, analysis in zip(ids, analyses, strict=True):
        console.say(describe_added(number, analysis, arguments.label, arguments.person))


def _import(arguments: argparse.Namespace) -> int:
    from ..io.manifest import read_rows
    from ..io.quiet import emitting
    from ..screening.cohort.importing import import_rows

    cohort, table = _open(arguments), Path(arguments.table).expanduser()
    options = analysis_options(arguments) | reader_options(arguments)
    with emitting() as remarks:
        rows = read_rows(
            table, remarks, arguments.table_encoding, arguments.note_column
        )
    counts: Counter[str] = Counter()
    failed = []
    for result in import_rows(cohort, rows, options):
        row = result.row
        where = f"Row {row.number}" + f" ({row.file})" * bool(row.file)
        counts[result.status] += 1
        if result.status == "failed":
            failed.append(str(row.number))
            console.error(f"{where}: {result.error}")
        elif result.status == "present":
            console.say(f"{where}: Already in the cohort, as {_named(result.ids)}.")
        else:
            for pair in zip(result.ids, result.analyses, strict=True):
                console.say(f"{where}: {describe_added(*pair, row.label, row.person)}")
            for text in result.warnings:
                console.warning(f"{where}: {text}")
    console.say(
        f"{counted(len(rows), 'row')}: {counts['added']} added, {counts['present']} "
        f"already there, {len(failed)} failed."
    )
    if failed:
        noun = "row" if len(failed) == 1 else "rows"
        console.say(
            f"Correct {noun} {listing(failed, 30)}, and import the table again."
        )
    return int(bool(failed))


def _list(arguments: argparse.Namespace) -> None:
    table = _open(arguments).to_data_frame()
    if arguments.json:
        console.print_json(table.to_dict("records"))
    else:
        print_recordings(table)


def _relabel(arguments: argparse.Namespace) -> None:
    cohort = _open(arguments)
    ids = _selected(cohort, arguments.ids, person=arguments.person, label=arguments.old)
    cohort.relabel(ids, arguments.label)
    console.say(f"Gave {_named(ids)} the label {arguments.label}.")


def _remove(arguments: argparse.Namespace) -> None:
    cohort = _open(arguments)
    ids = _selected(cohort, arguments.ids, person=arguments.person)
    cohort.remove(ids)
    console.say(f"Removed {_named(ids)}.")


def _evaluate(arguments: argparse.Namespace) -> None:
    from ..screening.cohort.classification import evaluation_to_dict

    table = _open(arguments).evaluate(
        arguments.freq,
        positive=arguments.positive,
        n_permutations=arguments.permutations,
    )
    if not arguments.json:
        print_scores(table)
        return
    results = []
    for row in table.to_dict("records"):
        evaluation = row.pop("evaluation")
        scores = {} if evaluation is None else evaluation_to_dict(evaluation)
        results.append(row | {k: v for k, v in scores.items() if k not in row})
    console.print_json(results)


def _selected(cohort: "Cohort", ids: list[int], **wanted: str | None) -> list[int]:
    """Return the recordings that meet all the conditions given; there must be one."""
    from ..screening.cohort.entry import checked_text

    given = {name: text for name, text in wanted.items() if text is not None}
    if not given:
        if not ids:
            raise ValueError(
                "Name the recordings: by the ids that 'cohort list' shows, or with "
                "--person."
            )
        return list(dict.fromkeys(ids))
    table = cohort.to_data_frame()
    for name, text in given.items():
        table = table[table[name] == checked_text(text, name)]
    found = table["id"].tolist()
    others = [number for number in ids if number not in found]
    if others or not found:
        what = listing([f"the {name} {text!r}" for name, text in given.items()])
        which = _named(others) if others else "recording"
        raise ValueError(f"The cohort has no {which} with {what}. Nothing was changed.")
    return list(dict.fromkeys(ids)) or found


def _named(ids: Any) -> str:
    return f"recording{'s' * (len(ids) > 1)} {listing([*map(str, ids)])}"
