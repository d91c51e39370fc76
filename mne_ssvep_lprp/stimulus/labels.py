"""What the text of an annotation says about flicker."""

import re
import unicodedata
from collections.abc import Mapping

_LETTER = r"[^\W\d_]"


def _words(pattern: str) -> re.Pattern[str]:
    return re.compile(rf"(?<!{_LETTER})(?:{pattern})(?!{_LETTER})")


_LIGHT = _words(
    rf"(?:phot|fot[oi]|flash|flicker|flacker|flimmer|strob|blitz|фото|вспыш|спалах|"
    rf"闪光|光刺激){_LETTER}*|[ir]ps|ils|sli|eli|р?ф[сc]"
)
# These mean flicker only beside a number of hertz: "Stimulus/S 12" is a code.
_STIMULUS = _words(
    rf"(?:stim|estimul|стим|visual|light|licht|lumin|lamp|свет|світл|checker|"
    rf"reversal){_LETTER}*|ssveps?|vep|led|ps|fs|"
    r"target|trial|block|cond|condition|f"
)
_SOMETHING_ELSE = _words(
    rf"(?:filt|фильтр|фільтр|audi|acoust|electri|tactil|vibr|calib|imped|sampl|phono|"
    rf"fono|фоно|звук|photoparox|photomyo|photogra|artifact|artefact){_LETTER}*|"
    r"notch|mains|[hl]p?f|(?:high|low|band).?pass|tone|sound|click|assr|tms|rtms|"
    r"tacs|dbs|nerve|spikes?|discharges?|ppr|driving|no"
)
_END = _words(
    r"off|end|ende|ends|ended|stop|stopped|offset|fin|finished|done|^post|aus|выкл|"
    r"конец|окончание|стоп|вимк|кінець"
)
# These say nothing for or against flicker.
_QUALIFIER = _words(
    r"on|onset|start|started|begin|at|left|right|e[co]|eyes (?:open|closed)|[оз]г|"
    r"freq|frequency|частота|начало|початок|вкл"
)
_PAUSE = _words(
    r"rest|pause|break|baseline|hv|hyperventilation|гв|фон|фонов\w+|boundary|no stim\w*"
)
_NOT_A_FLASH = _words(
    r"r(?=\s*128)|response|sync|slice|volume|scan|tr|frame|qrs|ecg|pulse artifact"
)
# A channel named so holds the body's answer to the light, or is no light at all.
_RESPONSE = _words(
    r"\w{0,2}erg|\w{0,3}vep|eeg|eog|эрг|ерг|звп|ээг|od|os|[rl]e|dtl|ops?|phnr|eyes?|"
    rf"(?:resp|retin|cornea|pupil|evoked|average|photopi|photopl|отв|відп){_LETTER}*"
)
_NUMBER = r"(?<![\d.,])(\d+(?:[.,]\d+)?)"
_HERTZ = rf"[\s-]*(?:hz|hertz|гц|cps|fps|(?:c|f|fl)?/s(?:ec)?)(?!{_LETTER})"
_RANGE = re.compile(rf"\d(?:{_HERTZ})?\s*(?:-|–|to|\.\.+)\s*[\d.,]+{_HERTZ}")
# Is 7_5Hz 7.5 Hz, or the seventh block at 5 Hz?
_TWO_NUMBERS = re.compile(rf"(?:\d_\d+|\b1/[2-4]){_HERTZ}")
# Other spellings, each with the usual one. They apply in order.
_RESPELLINGS = {
    r"(photic|photo|stim|flash|flicker)(?=off|end|stop)": r"\1 ",
    r"(trial|block|target|cond\w*?|run|step|[#№])[\s_]*\d+[\s_:/–-]+(?=\d)": r"\1 ",
    r"(?<=\d)p(?=\d)": ".",
    r"(?<!\S)(?=\.\d)": "0",
    r"flashes ?(?:/|per )s\w*": "hz flash",
    r"(?:hz|freq\w*|частота)[)\]]?\s*[:=]\s*([\d.,]+)$": r"\1 hz",
}
_CODE = re.compile(r"(?:stimulus/)?(?:s\s*)?(\d+)(?:\.0*)?")
_MAX_FREQ = 200.0  # Hz; a higher one is a tone's or a sampling rate


def _plain(text: str) -> str:
    text = unicodedata.normalize("NFKC", text).replace("\0", " ").replace("_", " ")
    return " ".join(text.casefold().split())


def label_key(label: object) -> str:
    """Return one spelling for a label or code: 2, ``"2"`` and ``"Stimulus/S  2"``."""
    text = _plain(str(label))
    code = _CODE.fullmatch(text)
    return str(int(code[1])) if code else text


def label_freq(text: str, own: Mapping[str, float]) -> float | None:
    """Return the frequency at which ``text`` says that flicker starts, if it does.

    ``own`` holds the user's frequencies by :func:`label_key`, and comes first.
    """
    if label_key(text) in own:
        return own[label_key(text)]
    freq = _stated_freq(text)
    return freq if freq and freq <= _MAX_FREQ else None


def _respelt(text: str) -> str:
    text = text.casefold().strip()
    for spelling, usual in _RESPELLINGS.items():
        text = re.sub(spelling, usual, text)
    return text


def _stated_freq(text: str) -> float | None:
    text = _respelt(text)
    if _TWO_NUMBERS.search(text):
        return None
    text = _plain(text).removeprefix("comment/")
    if is_bad(text) or any(p.search(text) for p in (_SOMETHING_ELSE, _END, _RANGE)):
        return None
    text = _QUALIFIER.sub("", text).strip(" /:,-")
    numbers = re.findall(_NUMBER + _HERTZ, text)
    light = _LIGHT.search(text)
    if not numbers and light:
        after = _STIMULUS.sub("", text[light.end() :])
        numbers = re.findall(rf"^\W*{_NUMBER}\W*$", after)
    elif not light and not _STIMULUS.search(text):
        alone = re.fullmatch(_NUMBER + _HERTZ, text)
        if not alone or alone[1] in ("50", "60"):
            return None
    return float(numbers[0].replace(",", ".")) if len(numbers) == 1 else None


def names_light(text: str) -> bool:
    """Tell whether an annotation or a channel is named after the flashing light."""
    return _LIGHT.search(_plain(text)) is not None


def names_light_sensor(name: str) -> bool:
    """Tell whether a channel records the light itself, and no response to it."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)
    return names_light(name) and not _RESPONSE.search(_plain(spaced))


def may_mark_flashes(text: str) -> bool:
    """Tell whether a regular train of this annotation could be one of flashes."""
    text = _plain(_respelt(text))
    return not is_bad(text) and not any(
        pattern.search(text) for pattern in (_SOMETHING_ELSE, _END, _NOT_A_FLASH)
    )


def ends_flicker(text: str) -> bool:
    """Tell whether an annotation says that the light is off from here on."""
    if _stated_freq(text) == 0:
        return True
    text = _plain(_respelt(text))
    if _END.search(text):
        rest = re.sub(_NUMBER + f"(?:{_HERTZ})?", "", _END.sub("", text))
        rest = _QUALIFIER.sub("", rest)
        return bool(
            _LIGHT.search(rest) or _STIMULUS.search(rest) or not re.search(r"\w", rest)
        )
    return _PAUSE.search(text) is not None and not _LIGHT.search(text)


def is_bad(text: str) -> bool:
    """Tell whether a lower-case label is one of MNE's marks of unusable data."""
    return text.startswith(("bad", "edge"))
