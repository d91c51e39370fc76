"""``ssvep-lprp inspect``: what a file holds, and the command that analyses it."""

import argparse
from collections.abc import Iterator
from typing import Any

from .. import screening
from ..base.text import counted, listing
from . import console
from .arguments import (
    add_analysis_options,
    add_reader_options,
    flags,
    given_options,
    option_words,
)

_MAX_ROWS = 24  # of a table; a whole cap or an hour of trials would fill the screen


def add_command(subparsers: Any) -> None:
    """Add the subcommand."""
    parser = subparsers.add_parser(
        "inspect",
        help="say what a file holds, and how to analyse it",
        usage="%(prog)s FILE [options]",
        description="Say what was understood of a file and what was assumed, and give "
        "the 'analyze' command to run. Nothing is written.",
    )
    parser.add_argument("file", metavar="FILE", help="a recording, or trials")
    parser.add_argument("--json", action="store_true", help="print all of it as JSON")
    add_analysis_options(parser)
    add_reader_options(parser)
    parser.set_defaults(run=_run)


def _run(arguments: argparse.Namespace) -> int:
    file, spelling = arguments.file, flags(arguments)
    with console.diverted(arguments.json):
        inspection = screening.inspect_file(file, **given_options(arguments))
    found = inspection.to_dict(spelling)
    words = ["analyze", f"./{file}" if file.startswith("-") else file]
    words += option_words(arguments)
    command = None if found["error"] else console.command_line(words)
    if arguments.json:
        console.print_json(found | {"command": command})
    elif found["format"] or found["contents"]:
        _print(found)
    if found["error"]:
        console.error(f"{file}: {found['error']}")
    elif not arguments.json:
        console.say("To analyse it:")
        console.say(str(command), indent=2)
    return int(command is None)


def _print(found: dict[str, Any]) -> None:
    console.say(found["file"])
    if found["sfreq"]:
        length = f"{found['duration']:.5g} s"
        if found["n_trials"]:
            length = f"{counted(found['n_trials'], 'trial')} of {length}"
        console.say(f"{found['format']}: {length} at {found['sfreq']:.6g} Hz", indent=2)
    # What is analysed comes first where there is no room for all.
    channels = found["channels"]
    if len(channels) > _MAX_ROWS:
        channels = sorted(
            channels, key=lambda c: (not c["picked"], c["state"] == "good")
        )
    _print_table(["Contents", ""], [*map(list, found["contents"].items())])
    _print_table(["Channel", "Type", "SD", "State"], [*map(_channel_row, channels)])
    _print_table(
        ["Event", "Count", "Length", "Flicker"], [*map(_event_row, found["events"])]
    )
    _print_table(["Flicker", "Blocks", "In all", "Flashes", "From"], [*_rates(found)])
    console.say()
    for title, texts in ("Note", found["notes"]), ("Caution", found["cautions"]):
        for text in texts:
            console.say(f"{title}: {text}", indent=2)
    if found["notes"] or found["cautions"]:
        console.say()


def _print_table(header: list[str], rows: list[list[str]]) -> None:
    if rows:
        console.say()
        console.print_table([header, *rows[:_MAX_ROWS]])
    if len(rows) > _MAX_ROWS:
        console.say(f"and {len(rows) - _MAX_ROWS} more, which --json lists", indent=2)


def _channel_row(channel: dict[str, Any]) -> list[str]:
    has_size = (sd := channel["sd"]) and channel["type"] != "stim"
    # Through a float, 56200 is not written as 5.62e+04.
    size = f"{float(f'{sd:.3g}'):g} {channel['unit']}" if has_size else ""
    state = channel["state"] + (", analysed" if channel["picked"] else "")
    return [channel["name"], channel["type"], size.removesuffix(" AU"), state]


def _event_row(event: dict[str, Any]) -> list[str]:
    length = f"{event['duration']:.4g} s" if event["duration"] else ""
    rate = f"{event['freq']:.5g} Hz" if event["freq"] else ""
    return [event["name"], str(event["count"]), length, rate]


def _rates(found: dict[str, Any]) -> Iterator[list[str]]:
    for freq in sorted({block["freq"] for block in found["blocks"]}):
        blocks = [block for block in found["blocks"] if block["freq"] == freq]
        yield [
            f"{freq:.5g} Hz",
            str(len(blocks)),
            f"{sum(block['duration'] for block in blocks):.4g} s",
            str(sum(block["n_flashes"] for block in blocks) or "not marked"),
            listing([f"{block['onset']:.1f} s" for block in blocks], 4),
        ]
