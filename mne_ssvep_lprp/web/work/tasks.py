"""What the workers do. Each takes its job's folder first, and returns plain data."""

import os
import pickle
import tempfile
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import mne

from ... import io, screening, simulation
from ...base.text import counted, listing, plain_json
from ..options import Options
from .confinement import confined
from .preview import preview_erg, preview_recording

OUTCOME = "outcome.pickle"
EXAMPLE = "simulated-example_raw.fif"
EXAMPLE_FREQ = 8.0


class Order(NamedTuple):
    """How an upload is to be analysed."""

    options: Options
    spelling: Mapping[str, str]
    cohort: Path | None = None
    is_scripted: bool = False  # Then all its recordings are, and no page is made.


class _Choice(NamedTuple):
    """One recording or one exam of an upload."""

    paths: list[str]
    is_erg: bool
    arguments: dict[str, Any]


def warm_up(folder: None) -> None:
    """Load what the first job would wait for: libraries, templates and fonts."""
    mne.set_log_level("warning")
    with tempfile.TemporaryDirectory() as name:
        Path(name, EXAMPLE).write_bytes(simulate(None, duration=6))
        found = analyze(Path(name), Order(Options(freq=EXAMPLE_FREQ), {}))
        pickle.loads(found["outcome"]).render_sections(0)


def simulate(folder: None, duration: float = 30) -> bytes:
    """Return the example's file, which says of itself that it is simulated."""
    raw = simulation.simulate_ssvep(
        EXAMPLE_FREQ,
        duration=duration,
        sfreq=256,
        eye_gains=(0.6, 1),
        eye_delays=(0.01, 0),
        mark_flashes=True,
        random_state=0,
    )
    with tempfile.TemporaryDirectory() as name:
        raw.save(Path(name, EXAMPLE))
        return Path(name, EXAMPLE).read_bytes()


def inspect(folder: Path, order: Order) -> dict[str, Any]:
    """Say what is understood of the upload, and sketch its signal."""
    with confined(folder):
        recordings, (choice, *_) = _choose(folder, order)
        if choice.is_erg:
            found = _inspect_erg(choice, order.spelling)
        else:
            options = _without_cohort(choice.arguments)
            inspection = screening.inspect_file(choice.paths[0], **options)
            found = _as_dict(inspection, order.spelling)
            found["preview"] = preview_recording(inspection, options)
    others = (name for name in recordings if str(folder / name) not in choice.paths)
    if any(map(_is_table, others)):  # It may hold events, and is unused until chosen.
        found["advised"].append("events_file")
    found |= {"is_erg": choice.is_erg, "recordings": recordings}
    return _relative(found | {"files": choice.paths}, folder)


def analyze(folder: Path, order: Order) -> dict[str, Any]:
    """Return the findings, the report without its figures, and the pickled outcome."""
    with confined(folder):
        recordings, choices = _choose(folder, order)
        outcomes = [_analyze(choice, order) for choice in choices]
    first = outcomes[0]
    found = {
        "results": [{"file": o.file} | each for o in outcomes for each in o.findings],
        "error": " ".join(o.error for o in outcomes if o.error) or None,
        "is_erg": choices[0].is_erg,
        "recordings": recordings,
        "file": first.file,
        "headline": first.headline,
    }
    found = _relative(found, folder)
    if not first.error:
        if not order.is_scripted:
            found["sections"] = first.render_sections(charts=False)
        found["outcome"] = pickle.dumps(first)
    return found


def outline(folder: Path) -> list[tuple[str, str]]:
    """Return the report's sections without their figures."""
    return _outcome(folder).render_sections(charts=False)


def draw(folder: Path, section: int) -> bytes:
    """Return one section with its figures."""
    return _outcome(folder).render_sections(section)[0][1].encode()


def export(folder: Path, kind: str) -> bytes:
    """Return the report as a file."""
    return _outcome(folder).render(kind)


def compose_mail(
    folder: Path, files: dict[str, bytes], to: list[str], sender: str
) -> Any:
    """Return the mail of the finding, with these files attached."""
    outcome = _outcome(folder)
    outcome.reports, outcome.contents = [*map(Path, files)], [*files.values()]
    return outcome.make_mail(to=to, sender=sender)[0]


def add(folder: Path, order: Order, cohort: Path, case: dict[str, str]) -> list[str]:
    """Store the recording; return what became of it, and the cohort's cautions."""
    with _recording_cautions() as cautions, confined(folder):
        _, (choice, *_) = _choose(folder, order)
        options = _without_cohort(choice.arguments)
        added = _cohort(cohort).add_file(choice.paths[0], **case, **options)
    shown = {caution for analysis in added.values() for caution in analysis.cautions}
    cases = f"{'cases' if len(added) > 1 else 'case'} {listing([*map(str, added)])}"
    return [
        f"Added as {cases}: {case['label']}, person {case['person']}.",
        *(str(each.worded(order.spelling)) for each in cautions if each not in shown),
    ]


def score(folder: None, cohort: Path, positive: str | None) -> list[dict[str, Any]]:
    """Return how well the cases of each protocol classify each other."""
    rows = _cohort(cohort).evaluate(positive=positive).to_dict("records")
    for row in rows:
        row["evaluation"] = row["evaluation"] and row["evaluation"].to_dict()
        row["cautions"] = [*map(str, row["cautions"])]
    return plain_json(rows)


@cache
def _cohort(path: Path) -> "screening.Cohort":
    return screening.Cohort(path)  # It keeps its fit while the cases are the same.


def _outcome(folder: Path) -> "screening.Outcome":
    return pickle.loads((folder / OUTCOME).read_bytes())


def _analyze(choice: _Choice, order: Order) -> "screening.Outcome":
    file = choice.paths[0]
    if choice.is_erg:
        try:
            analysis = screening.analyze_erg(choice.paths, **choice.arguments)
        except Exception as error:  # As in a batch, the other files go on.
            cause = screening.explain_error(error, file=file).worded(order.spelling)
            return screening.Outcome(file, error=f"{file}: {cause}")
        return analysis.report(None, spelling=order.spelling)
    (outcome,) = screening.Batch(
        file,
        cohort=order.cohort and _cohort(order.cohort),
        spelling=order.spelling,
        keep_contents=True,
        **choice.arguments,
    ).run()
    return outcome


def _choose(folder: Path, order: Order) -> tuple[list[str], list[_Choice]]:
    """Return the names of the recordings among the files, and what to analyse."""
    options = order.options
    files = sorted(path for path in folder.rglob("*") if path.is_file())
    known = screening.Batch(folder).files
    known = [path for path in known if path != str(folder)] or [*map(str, files)]
    known += [str(f) for f in files if str(f) not in known and io.is_erg_exam(f)]
    named = {Path(path).relative_to(folder).as_posix(): path for path in known}
    if len(named) > 1:
        named.pop(options.events_file or "", None)
    # A table beside another format is more often its events than a recording.
    recordings = sorted(named, key=_is_table)
    is_one = not order.is_scripted and options.analysis != "erg"
    if is_one and all(map(_is_table, recordings)):  # So is one beside a larger table.
        recordings.sort(key=lambda name: -os.path.getsize(named[name]))
    paths = [named[name] for name in recordings]
    if options.recording:
        paths = [named.get(options.recording) or _file(folder, options.recording)]
    # Two exports may be two people's, so only the user's word makes them one exam.
    if options.analysis == "erg":
        arguments = options.for_library(True, strict=order.is_scripted)
        return recordings, [_Choice(paths, True, arguments)]
    choices = []
    for path in paths[:1] if is_one else paths:
        is_erg = options.analysis is None and io.is_erg_exam(path)
        # A page hides the fields of the other kind, so it cannot ask to empty them.
        arguments = options.for_library(is_erg, strict=order.is_scripted)
        if "events_file" in arguments:
            arguments["events_file"] = _file(folder, arguments["events_file"])
        choices.append(_Choice([path], is_erg, arguments))
    return recordings, choices


def _is_table(name: str) -> bool:
    return name.lower().endswith((".csv", ".tsv", ".txt"))


def _file(folder: Path, name: str) -> str:
    """Look the name up among the files: it is never taken for a path."""
    for path in folder.rglob("*"):
        if path.is_file() and path.relative_to(folder).as_posix() == name:
            return str(path)
    raise ValueError(f"{name!r} is none of the uploaded files.")


def _without_cohort(arguments: dict[str, Any]) -> dict[str, Any]:
    return {k: v for k, v in arguments.items() if k not in ("person", "prevalence")}


def _inspect_erg(choice: _Choice, spelling: Mapping[str, str]) -> dict[str, Any]:
    """Try the analysis, and answer with the keys of an inspection."""
    found = screening.Inspection(choice.paths[0])
    try:
        found.cautions = screening.analyze_erg(
            choice.paths, **choice.arguments
        ).cautions
    except Exception as error:  # Whatever a reader raises is part of the answer.
        found.error = screening.explain_error(error)
    traces, preview = preview_erg(choice.paths, choice.arguments)
    if traces:
        found.format = f"ERG, {counted(len(traces), 'trace')}"
    return _as_dict(found, spelling) | {"traces": traces, "preview": preview}


def _as_dict(
    found: "screening.Inspection", spelling: Mapping[str, str]
) -> dict[str, Any]:
    advised = [name for caution in found.cautions for name in caution.parameters]
    return found.to_dict(spelling) | {"advised": advised}


@contextmanager
def _recording_cautions() -> Iterator[list[Any]]:
    cautions: list[Any] = []
    with warnings.catch_warnings(record=True, action="always") as caught:
        yield cautions
    texts = (text for each in caught for text in getattr(each.message, "args", ()))
    cautions += dict.fromkeys(text for text in texts if hasattr(text, "worded"))


def _relative(value: Any, folder: Path) -> Any:
    """Return plain data in which files have the names that the user knows."""
    if isinstance(value := plain_json(value), dict):
        return {key: _relative(item, folder) for key, item in value.items()}
    if isinstance(value, list):
        return [_relative(item, folder) for item in value]
    return value.replace(f"{folder}{os.sep}", "") if isinstance(value, str) else value
