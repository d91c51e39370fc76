"""The response over a whole cap, for the map beside a finding on a few channels."""

from dataclasses import replace

import mne
import numpy as np

from ...base.cautions import Caution, Message, Remarks, split_error
from ...base.channels import resolve_picks
from ...base.positions import sensor_positions
from ...frequency.fit import fit_frequency
from ...frequency.scan import SURE_PVALUE
from ...stats.measurement import make_response
from ...stats.response import Response
from ...stimulus.loading import Recording, load_stimulation
from .result import Analysis

_MIN_CHANNELS = 16  # The 10-20 system has 19; fewer cover only a part of the head.
_MAX_VALUES = 2**24  # 134 MB and a few seconds; nobody has asked for these channels


def with_caps(analyses: list[Analysis], inst: Recording) -> list[Analysis]:
    """Add each rate's response on all channels of the same type, if that is cheap."""
    first = analyses[0]
    kind = first.response.info.get_channel_types()[0]
    rows = resolve_picks(inst.info, kind)
    if len(rows) < _MIN_CHANNELS or len(first.ch_names) > len(rows) / 2:
        return analyses
    positions = sensor_positions(mne.pick_info(inst.info, rows, verbose=False))
    n_placed = np.count_nonzero(np.isfinite(positions).all(axis=1))
    n_times = first.raw.n_times
    if first.blocks and isinstance(inst, mne.io.BaseRaw):
        seconds = sum(block.duration for each in analyses for block in each.blocks)
        n_times = seconds * inst.info["sfreq"]
    if n_placed < _MIN_CHANNELS or len(rows) * n_times > _MAX_VALUES:
        return analyses
    return [_with_cap(analysis, inst, kind) for analysis in analyses]


def _with_cap(analysis: Analysis, inst: Recording, kind: str) -> Analysis:
    freq = analysis.freq if analysis.detected else analysis.nominal_freq
    if freq is None:
        return analysis
    own, is_raw = analysis._cleaned, isinstance(inst, mne.io.BaseRaw)
    try:
        blocks = analysis.blocks if is_raw and analysis.blocks else None
        cap = load_stimulation(inst, None, Remarks(), picks=kind, blocks=blocks)
        cap = cap if is_raw else cap.select(analysis.blocks, freq)
        design = replace(own.design, locked=bool(analysis.response.locked))
        cap = replace(cap, nominal_freq=freq, design=design, mains=own.mains)
        response = make_response(cap, fit_frequency(cap, 0), [])
    except ValueError as error:  # A fault of another channel leaves the finding valid.
        note = Message(f"The cap was not measured for a map. {split_error(error)[0]}")
        return replace(analysis, notes=[*analysis.notes, note])
    analysis = replace(analysis, _cap=response)
    if not is_elsewhere(analysis):
        return analysis
    row, column = clearest_line(response)
    caution = Caution(
        "response-elsewhere",
        f"Other channels have a line at {response.harmonic_freqs[column]:.4g} Hz, "
        f"clearest in {response.ch_names[row]}.",
        f'Analyse them too, with {{picks:"{kind}"}}.',
        is_warning=False,
    )
    return replace(analysis, cautions=[*analysis.cautions, caution])


def is_elsewhere(analysis: Analysis) -> bool:
    """Tell whether the cap has a sure line that the analysed channels lack."""
    cap = analysis._cap
    return cap is not None and not analysis.detected and cap.pvalue < SURE_PVALUE


def clearest_line(response: Response) -> tuple[int, int]:
    """Return the row and the column of the largest ratio to noise, but for mains."""
    snr = np.where(response.at_mains, 0, response.snr)
    return divmod(int(snr.argmax()), snr.shape[1])
