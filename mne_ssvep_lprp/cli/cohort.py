"""``ssvep-lprp cohort``: keep labelled recordings, and see how well they classify."""

import argparse
from functools import partial
from typing import Any

from .. import screening
from ..base.text import counted, listing
from . import console
from .arguments import (
    add_analysis_options,
    add_reader_options,
    flags,
    given_options,
    positive_number,
)
from .cohort_output import (
    describe_added,
    name_recordings,
    print_imported,
    print_recordings,
    print_scores,
)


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
        "optionally freq, sfreq, select, events_file, locked, harmonics and "
        "other_freqs; paths count from its folder",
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


def _add(arguments: argparse.Namespace) -> None:
    label, person = arguments.label, arguments.person
    added = screening.Cohort(arguments.db).add_file(
        arguments.file, label, person, note=arguments.note, **given_options(arguments)
    )
    for number, analysis in added.items():
        console.say(describe_added(number, analysis.to_dict(), label, person))


def _import(arguments: argparse.Namespace) -> int:
    table = screening.Cohort(arguments.db).import_table(
        arguments.table,
        table_encoding=arguments.table_encoding,
        note_column=arguments.note_column,
        callback=partial(print_imported, spelling=flags(arguments)),
        **given_options(arguments),
    )
    count = table["status"].tolist().count
    console.say(
        f"{counted(len(table), 'row')}: {count('added')} added, {count('present')} "
        f"already there, {count('failed')} failed."
    )
    if failed := [*map(str, table["row"][table["status"] == "failed"])]:
        rows = f"{'row' if len(failed) == 1 else 'rows'} {listing(failed, 30)}"
        console.say(f"Correct {rows}, and import the table again.")
    return int(bool(failed))


def _list(arguments: argparse.Namespace) -> None:
    table = screening.Cohort(arguments.db).to_data_frame()
    if arguments.json:
        console.print_json(table.to_dict("records"))
    else:
        print_recordings(table)


def _relabel(arguments: argparse.Namespace) -> None:
    cohort = screening.Cohort(arguments.db)
    ids = _selected(cohort, arguments.ids, person=arguments.person, label=arguments.old)
    cohort.relabel(ids, arguments.label)
    console.say(f"Gave {name_recordings(ids)} the label {arguments.label}.")


def _remove(arguments: argparse.Namespace) -> None:
    cohort = screening.Cohort(arguments.db)
    ids = _selected(cohort, arguments.ids, person=arguments.person)
    cohort.remove(ids)
    console.say(f"Removed {name_recordings(ids)}.")


def _evaluate(arguments: argparse.Namespace) -> None:
    table = screening.Cohort(arguments.db).evaluate(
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
        scores = {} if evaluation is None else evaluation.to_dict()
        results.append(row | {k: v for k, v in scores.items() if k not in row})
    console.print_json(results)


def _selected(
    cohort: "screening.Cohort", ids: list[int], **wanted: str | None
) -> list[int]:
    """Return the recordings that meet all the conditions given; there must be one."""
    given = {name: text for name, text in wanted.items() if text is not None}
    if not given:
        if not ids:
            raise ValueError(
                "Name the recordings: by the ids that 'cohort list' shows, or with "
                "--person."
            )
        return list(dict.fromkeys(ids))
    found = cohort.to_data_frame(**given)["id"].tolist()
    others = [number for number in ids if number not in found]
    if others or not found:
        what = listing([f"the {name} {text!r}" for name, text in given.items()])
        which = name_recordings(others) if others else "recording"
        raise ValueError(f"The cohort has no {which} with {what}. Nothing was changed.")
    return list(dict.fromkeys(ids)) or found
