"""What to mind about the detector's verdicts."""

import numpy as np
import pandas as pd
from scipy import stats

from ..base.cautions import Caution

ABSENT = "absent"
MAX_RANGE = 2.0  # times that of a usual sweep of noise; more catches the eye

_SHORTFALL_PVALUE = 0.01  # for fewer detections than the model promised
_MIN_EXCESS_PVALUE = 0.001  # and yet more than false alarms would give


def explain_absence(
    table: pd.DataFrame, sweeps: np.ndarray, noise_range: np.ndarray
) -> list[Caution]:
    """Say if sweeps that are called absent hold a wave, each or on average."""
    absent = sweeps[(table.verdict == ABSENT).to_numpy()]
    if n_large := int(np.sum(table.caution == "unmatched-wave")):
        cause = (
            f'{n_large} of the {len(absent)} sweeps called "absent" swing over '
            f"{MAX_RANGE:g} times as far as the noise. They hold an artefact, or a "
            "response that is inverted, very late or unlike every template."
        )
    elif len(absent) and np.any(
        np.ptp(absent.mean(axis=0), axis=-1) * np.sqrt(len(absent))
        > MAX_RANGE * noise_range
    ):
        cause = (
            f'The {len(absent)} sweeps called "absent" average to a wave that noise '
            "does not explain. It is too weak to be found in one sweep, or unlike "
            "every template."
        )
    else:
        return []
    cure = "Look at the waves of the average, and check {templates}."
    return [Caution("unmatched-wave", cause, cure)]


def explain_responses(
    table: pd.DataFrame, promised: float, false_alarm: float
) -> list[Caution]:
    """Say if delays are cut off, or responses are found less often than modelled."""
    cautions = []
    n_sweeps, n_found = len(table), int(np.sum(table.verdict != ABSENT))
    if n_far := int(np.sum(table.caution == "delay-at-limit")):
        text = (
            f"{n_far} of {n_found} responses match best at the end of the delays that "
            "were searched, so their delay may be larger."
        )
        cautions.append(Caution("delay-at-limit", text))
    if (
        stats.binom.cdf(n_found, n_sweeps, promised) < _SHORTFALL_PVALUE
        and stats.binom.sf(n_found - 1, n_sweeps, false_alarm) < _MIN_EXCESS_PVALUE
    ):
        text = (
            f"A response was found in {n_found} of {n_sweeps} sweeps. The detection "
            "probability does not hold for them: it is that of a response with the "
            "template's size, shape and timing."
        )
        cautions.append(Caution("fewer-detections", text))
    return cautions
