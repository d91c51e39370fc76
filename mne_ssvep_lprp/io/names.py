"""What the name of a column or channel says about its content."""

import re
from collections import Counter
from collections.abc import Sequence

import mne

from ..base.cautions import InputError, Remarks
from ..base.channels import electrode_name
from ..base.text import listing
from ..stimulus.labels import names_light_sensor
from .units import fold, volts_per

VOLTAGE_TYPES = ("eeg", "ecg", "eog", "emg", "seeg", "ecog", "dbs", "bio")
FREQUENCY = r"fr[eé](?:q|cuen)"  # how the word starts, in English and Romance languages
_SECONDS = {
    1.0: r"s|secs?|seconds?|sek|sekunden|с|сек|секунд\w*|c",
    1e-3: r"ms|msecs?|millis|millise[ck]\w*|мс|мсек",
    1e-6: r"[uμ]s|[uμ]secs?|micros|microsec\w*|мкс",
    1e-9: r"ns|nanosec\w*",
    60.0: r"min|minutes?|мин|хв",
}
_OTHER_UNITS = re.compile(
    r"m?g|m/s.*|°.*|deg.*|rad.*|dps|%|bpm|k?ohms?|k?ω|hz|mmhg|lux|db|[uμ]t|[uμ]v\^?2.*"
)
_UNSCALED = re.compile(r"a\.?u\.?|counts?|adc|lsb|bits?|raw|digits?")
# The first that matches wins. Words are cut at case changes, digits and punctuation.
_KINDS = {
    kind: re.compile(rf"\b(?:{words})\b")
    for kind, words in {
        "ignored": r"^total$|^sum$|"
        r"not used|unused|reserved|unnamed|^date$|^datum$|^дата$|"
        r"(?:event|marker) (?:date|duration|index|time\w*)|^duration|interpolated|"
        r"sampl\w* (?:rate|freq\w*)|^s ?freq$|^srate$|^fs$",
        "misc": r"acc|acc[xyz]|accel\w*|gyr\w*|mag|magnet\w*|^[agm] ?[xyz]$|imu|mot|"
        r"quat\w*|batt\w*|temp|temperature|ppg|pleth|sp ?o 2|sa ?o 2|pulse|hr|heart|"
        r"^bat$|gsr|eda|resp|respiration|airflow|flow|thor\w*|abdo\w*|snor\w*|position|"
        r"analog|imped\w*|quality|cq|eq|pow|pm|valid\w*|rssi|other|"
        r"delta|theta|alpha|beta|gamma|attention|meditation|^dc|subject|participant|"
        r"snr|score|power|psd|cca|corr|correlation|confidence|prob|probability|"
        r"session|^age$|^dt$|jitter|акселерометр\w*",
        "stim": r"mark|marke[rs]\w*|mrk|trig\w*|trg|events?|stim\w*|sti|status|ttl|"
        r"digital|sync|annot\w*|labels?|class|condition|target|code|comments?|notes?|"
        r"remarks?|elements|messages?|description|tags?|diode|ldr|^led$|^light$|"
        r"bemerkung\w*|kommentar|коммент\w*|комент\w*|примечани\w*|примітк\w*|"
        rf"(?:blink|flicker|flash|target)?{FREQUENCY}\w*|^hz$|частота(?! диск)|"
        r"маркер\w*|метк\w*|мітк\w*|событи\w*|поді[яї]|триггер|тригер|стимул\w*",
        "time": r"time|times|timestamps?|stamp|^t$|^ts$|clock|datetime|elapsed|unix\w*|"
        r"latency|^(?:seconds?|secs?|ms|msec|millis\w*)$|zeit\w*|temps|tiempo|tempo|"
        r"tijd|czas|время|час",
        "counter": r"index|idx|ind|counter|count|cnt|^samples?(?: n[a-z]*| id)?$|^n$|"
        r"^no$|^nr$|^id$|^row|number$|seq|sequence|packet|package|frame|"
        r"^(?:trial|epoch|block)(?: id| n[or]| num)?$|номер|отсч[её]т|відлік",
        "ecg": r"e[ck]g[a-z]?|[эе]кг",
        "eog": r"[hvlr]?eog[a-z]?|loc|roc|[эе]ог",
        "emg": r"emg[a-z]?|chin|[эе]мг",
    }.items()
}
_PAIR = re.compile(r"(.+?)\s*[-–]\s*([^\W\d][\w+]*)")
_MIN_SHARING = 2 / 3  # of the pairs; in a bipolar chain two may end at one electrode
_CHANNEL = re.compile(r"^(?:eeg|exg|erg|ch|chan|channel|sweep|ээг|канал)\b")


def seconds_per(unit: str) -> float | None:
    """Return the length in seconds of a unit such as ``ms``."""
    unit = fold(unit).strip("()[]. ")
    return next((s for s, form in _SECONDS.items() if re.fullmatch(form, unit)), None)


def is_unscaled(unit: str) -> bool:
    """Tell whether a unit says that the values are not calibrated."""
    return _UNSCALED.fullmatch(fold(unit).strip("()[] ")) is not None


def is_unit(text: str) -> bool:
    """Tell whether ``text`` is a unit of anything that a recording may hold."""
    known = volts_per(text) or seconds_per(text) or is_unscaled(text)
    return bool(known or _OTHER_UNITS.fullmatch(fold(text).strip("()[] ")))


def split_unit(title: str) -> tuple[str, str]:
    """Cut ``O1 (µV)``, ``O1, мкВ`` or ``time_ms`` into a name and a unit."""
    title = " ".join(title.split())
    if match := re.fullmatch(r"(.*?)[\s,_]*[(\[{<]([^()\[\]]*)[)\]}>]", title):
        unit = match[2].removeprefix("in ")
        if is_unit(unit):
            return match[1], unit
    match = re.fullmatch(r"(.+?)(?:[\s_]+in)?[\s,;_/:.-]+([^\s,;_/:.-]+)", title)
    match = match or re.fullmatch(r"(.*[a-z\d])([uµμmn]V|Ms|Sec|Seconds)", title)
    if match and (
        volts_per(match[2]) or (seconds_per(match[2]) and kind_of(match[1]) == "time")
    ):
        return match[1], match[2]
    return title, title if seconds_per(title) and len(title) > 1 else ""


def words_of(name: str) -> str:
    """Return ``stim freq 2`` for ``StimFreq_2``."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)
    return " ".join(re.findall(r"[^\W\d_]+|\d+", fold(spaced)))


def kind_of(name: str, unit: str = "") -> str | None:
    """Return an MNE channel type, "time", "counter" or "ignored"; None if unknown."""
    parts = re.split(r"\s*-\s*", re.sub(r"(?i)^eeg\W*", "", name))
    if electrode_name(name) or (len(parts) == 2 and all(map(electrode_name, parts))):
        return "eeg"
    if name.strip() in ("#", "№"):
        return "counter"
    words = words_of(name)
    kind = next((kind for kind, form in _KINDS.items() if form.search(words)), None)
    if kind in (None, "misc") and names_light_sensor(name):
        return "stim"
    if kind in (None, "counter") and seconds_per(unit):
        return "time"
    if kind is None and _OTHER_UNITS.fullmatch(fold(unit)):
        return "misc"
    return "eeg" if kind is None and _CHANNEL.search(words) else kind


def plain_names(names: Sequence[str], remarks: Remarks | None = None) -> list[str]:
    """Return unique names, with ``O1`` for ``EEG O1-Ref`` where only one is O1."""
    electrodes = [electrode_name(name) for name in names]
    reference, referenced = _shared_reference(names)
    renames = {i: name for i, name in referenced.items() if not electrodes[i]}
    electrodes = [renames.get(i, electrode) for i, electrode in enumerate(electrodes)]
    claims = Counter(electrodes)
    plain = [
        electrode if electrode and claims[electrode] == 1 else name
        for name, electrode in zip(names, electrodes, strict=True)
    ]
    if remarks and (done := [i for i in renames if plain[i] != names[i]]):
        remarks.note(
            f"The channels share the reference {reference}, so each is named by its "
            f"electrode: {names[done[0]]} is {plain[done[0]]}."
        )
    # MNE refuses picks="eeg" where that is a channel's name too.
    plain = ["EEG" if name == "eeg" else name for name in plain]
    taken, repeats = set(plain), Counter(plain)
    for index, name in enumerate(plain):
        if repeats[name] > 1:
            free = (f"{name}-{n}" for n in range(2 * len(plain)))
            plain[index] = next(each for each in free if each not in taken)
            taken.add(plain[index])
    return plain


def _shared_reference(names: Sequence[str]) -> tuple[str, dict[int, str]]:
    """Return the ``Pz`` of ``O1-Pz`` and ``O2-Pz``, and those electrodes by place."""
    against: dict[str, dict[int, str]] = {}
    for index, name in enumerate(names):
        pair = _PAIR.fullmatch(name.strip())
        if pair and (electrode := electrode_name(pair[1])):
            reference = electrode_name(pair[2]) or pair[2]
            if kind_of(reference) in (None, "eeg"):
                against.setdefault(reference, {})[index] = electrode
    n_pairs = sum(map(len, against.values()))
    for reference, electrodes in against.items():
        if len(electrodes) > max(_MIN_SHARING * n_pairs, 1):
            return reference, electrodes
    return "", {}


def checked_names(ch_names: object) -> list[str] | None:
    """Return the ``ch_names`` argument as a list, if one was given."""
    if ch_names is None:
        return None
    try:
        names = [ch_names] if isinstance(ch_names, str) else [*ch_names]  # type: ignore[misc]
    except TypeError:
        names = [ch_names]
    if not all(isinstance(name, str) and name.strip() for name in names):
        raise TypeError(f"ch_names must list names, not {ch_names!r}.")
    if len(set(names)) < len(names):
        raise InputError(f"{names} has a name twice.", "Give each once in {ch_names}.")
    return [str(name) for name in names]


def renamed(
    names: Sequence[str], is_eeg: Sequence[bool], new: Sequence[str]
) -> list[str]:
    """Return ``names`` with new ones for all the channels, or for the EEG ones."""
    if len(new) == len(names):
        return list(new)
    if len(new) != sum(is_eeg):
        listed = [name for name, eeg in zip(names, is_eeg, strict=True) if eeg]
        # A title of no known kind could be a person's name.
        shown = f" ({listing(listed)})" if all(map(kind_of, listed)) else ""
        raise InputError(
            f"{len(new)} names were given, but the file has {len(listed)} EEG "
            f"channels{shown}.",
            "Give {ch_names} one name for each, in order.",
        )
    fresh = iter(new)
    return [next(fresh) if eeg else old for old, eeg in zip(names, is_eeg, strict=True)]


def channel_type(name: str, unit: str = "") -> str:
    """Return the MNE type of a channel of a binary format, where all are signals."""
    kind = kind_of(name, unit) or "eeg"
    return "misc" if kind in ("time", "counter", "ignored") else kind


def relabel(
    raw: mne.io.BaseRaw, names: Sequence[str], remarks: Remarks | None = None
) -> None:
    """Give electrodes their plain names, and a type to what is not EEG."""
    kinds = raw.get_channel_types()
    plain = plain_names(names, remarks)
    raw.rename_channels(dict(zip(raw.ch_names, plain, strict=True)))
    types = {
        name: channel_type(name)
        for name, kind in zip(plain, kinds, strict=True)
        if kind == "eeg" and channel_type(name) != "eeg"
    }
    # MNE refuses to retype a channel that a projector uses.
    projected = {
        name for proj in raw.info["projs"] for name in proj["data"]["col_names"]
    }
    raw.set_channel_types(
        {name: kind for name, kind in types.items() if name not in projected},
        on_unit_change="ignore",
    )
