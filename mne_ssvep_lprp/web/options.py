"""The options of an analysis, as a form or a script gives them."""

import json
import re
from collections import defaultdict
from collections.abc import Iterable
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError

Positive = Annotated[float, Field(gt=0)]

_LISTS = ("picks", "ch_names", "harmonics", "other_freqs", "step")
_NUMBER_LISTS = ("harmonics", "other_freqs", "step")
_PAIRS = ("labels", "prevalence")
_PAIR = re.compile(r"(.{1,200}?)=\s*([\d.]+)(?:[,;\s]+|$)")
_READING = {"sfreq", "unit", "encoding", "select"}
_ONLY_ERG = {"kind", "step", "eye", "pick", "as_sweeps"}
_ERG = {"freq", *_READING, *_ONLY_ERG}
_OWN = {"analysis", "recording"}
# An ERG's cautions may advise these, which only the command has.
_OF_ERG_COMMAND = ("windows", "markers", "intensities", "noise")
_HOW_TO_WRITE = "Write a number as 7.5, with a point and no unit."


def _option(title: str, description: str) -> Any:
    return Field(None, title=title, description=description)


class Options(BaseModel):
    """What is not given is left to the file, or to the library's default."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, frozen=True)

    analysis: Literal["flicker", "erg"] | None = _option(
        "Kind of recording",
        "With erg, all files are one exam. A device's export needs none.",
    )
    recording: str | None = _option("Recording", "One of the files; by default each.")
    freq: Positive | None = _option("Flash rate", "The nominal rate in Hz.")
    picks: list[str] | None = _option("Channels", "As Oz, POz. By default O1 and O2.")
    labels: dict[str, Positive] | None = _option(
        "Events", "The flash rate of each event, as 1=30 2=20. Also called events."
    )
    events_file: str | None = _option("Table of events", "One of the files.")
    block_duration: Positive | None = _option(
        "Length of a block", "Seconds of flicker after a mark that has no duration."
    )
    tolerance: float | None = _option(
        "Tolerance", "How far to search around the rate: 0.03 is 3%, 0 is exact."
    )
    mains: Positive | None = _option("Mains frequency", "In Hz; by default 50 and 60.")
    locked: bool | None = _option(
        "Phase-locked", "Whether each trial or block starts in the same phase."
    )
    harmonics: list[int] | None = _option(
        "Harmonics", "Those that are the response, as 2, 4 for pattern reversal."
    )
    other_freqs: list[Positive] | None = _option(
        "Other stimuli", "Their rates in Hz; neither signal nor noise."
    )
    sfreq: Positive | None = _option("Sampling rate", "Samples per second, in Hz.")
    unit: str | None = _option("Unit", "V, mV, uV, nV, or a multiple such as 0.1 uV.")
    ch_names: list[str] | None = _option("Channel names", "In order, as O1, O2.")
    encoding: str | None = _option("Encoding", "Of the file's text, such as cp1251.")
    select: str | None = _option("Variable", "The variable, stream or sheet to read.")
    person: str | None = _option(
        "Person", "Whose it is. That person's cases in the cohort do not vote."
    )
    prevalence: dict[str, float] | Literal["cohort"] | None = _option(
        "Prevalence", "As patient=0.1, or the word cohort. By default equal shares."
    )
    kind: Literal["flash", "flicker", "pattern"] | None = _option(
        "Stimulus", "Of an ERG; by default as the file says, else flash."
    )
    step: list[int] | None = _option("Steps", "Of an ERG exam; by default all.")
    eye: str | None = _option("Eye", "Of an ERG exam: RE or LE; by default both.")
    pick: str | None = _option("Column", "Of an ERG: one channel, or a column's title.")
    as_sweeps: bool | None = _option(
        "Columns are sweeps", "Of an ERG: an eye's columns are sweeps of one trace."
    )

    def for_library(self, is_erg: bool, *, strict: bool) -> dict[str, Any]:
        """Return an ERG's arguments or a flicker's; refuse or drop the other's."""
        given = self.model_dump(exclude_none=True, exclude=_OWN)
        if (wrong := [name for name in given if not applies(name, is_erg)]) and strict:
            what = "an ERG" if is_erg else "an EEG"
            raise ValueError(f"The option {wrong[0]} does not apply to {what}.")
        return {name: value for name, value in given.items() if name not in wrong}

    def as_text(self) -> dict[str, str]:
        """Return what a form's fields show; :func:`parse_options` reads it back."""
        return {name: _as_text(value) for name, value in self.model_dump().items()}


TITLES = {name: str(field.title) for name, field in Options.model_fields.items()}
# What the library's messages call a parameter: on the page, and in JSON.
AS_FIELDS = {name: f"“{title}”" for name, title in TITLES.items()} | {
    **{name: f"“ssvep-lprp erg --{name}”" for name in _OF_ERG_COMMAND},
    "cohort": "a cohort",
    "security": "ssvep-lprp serve the option --smtp-security",
    "locked:True": f"“{TITLES['locked']}: yes”",
    "locked:False": f"“{TITLES['locked']}: no”",
}
AS_FLAGS = {
    name: "--" + flag.replace("_", "-")
    for name, flag in (
        {name: name for name in [*TITLES, *_OF_ERG_COMMAND, "cohort"]}
        | {"labels": "events", "locked:True": "locked", "locked:False": "no_locked"}
    ).items()
}


def applies(name: str, is_erg: bool) -> bool:
    """Tell whether an option is one of this kind of analysis."""
    return name in _OWN or (name in _ERG if is_erg else name not in _ONLY_ERG)


def parse_options(fields: Iterable[tuple[str, str]], *, titled: bool) -> Options:
    """Read a form's fields; a ValueError names the wrong ones, perhaps by title."""
    texts = defaultdict(list)
    for name, text in fields:
        if text.strip():
            name = name.replace("-", "_")
            texts["labels" if name == "events" else name].append(text.strip())
    if titled and re.search(r"\d,\d", " ".join(texts.get("other_freqs", ()))):
        raise ValueError(  # It may be one rate with a decimal comma, or two.
            f"{AS_FIELDS['other_freqs']} needs a space between rates. {_HOW_TO_WRITE}"
        )
    try:
        return Options(**{name: _value(name, each) for name, each in texts.items()})
    except ValidationError as error:
        faults: dict[str, str] = {}
        for fault in error.errors():
            name = str(fault["loc"][0])
            reason = fault["msg"].removeprefix("Input ").partition(", unable")[0]
            if name not in TITLES:
                reason = "is no option"
            elif name in _PAIRS and fault["type"] == "dict_type":
                reason = "should be pairs such as name=0.5, one for each name"
            elif isinstance(fault["input"], list) and name not in _LISTS:
                reason = "should be given once"
            faults.setdefault(AS_FIELDS.get(name, name) if titled else name, reason)
        text = " ".join(f"{name} {reason}." for name, reason in faults.items())
        if any(fault["type"] == "float_parsing" for fault in error.errors()):
            text += f" {_HOW_TO_WRITE}"
        raise ValueError(text) from None


def _value(name: str, texts: list[str]) -> Any:
    """Take a list as repeated fields, as one with commas, or as JSON."""
    if name in (*_LISTS, *_PAIRS) and len(texts) == 1 and texts[0][0] in "[{":
        try:
            return json.loads(texts[0])
        except (ValueError, RecursionError):
            pass
    if name in _NUMBER_LISTS:
        return re.findall(r"[^,;\s]+", " ".join(texts))
    if name in _LISTS and len(texts) == 1:
        return [word.strip() for word in texts[0].split(",")]
    if name in _PAIRS and not any(_PAIR.sub("", text) for text in texts):
        pairs = [pair for text in texts for pair in _PAIR.findall(text)]
        values = {key.strip(): value for key, value in pairs}
        return values if len(values) == len(pairs) else texts
    return texts[0] if len(texts) == 1 and name not in _LISTS else texts


def _as_text(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    if isinstance(value, dict):
        return ", ".join(f"{key}={_as_text(item)}" for key, item in value.items())
    if isinstance(value, list):
        return ", ".join(map(_as_text, value))
    return "" if value is None else str(value)
