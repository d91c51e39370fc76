"""Compare responses between conditions or groups."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import stats

from ..base.channels import electrode_name
from ..base.checks import NEAR_FREQ
from ..base.units import unit_of
from .assumptions import holm
from .bivariate import MIN_HOTELLING_SIZE, Sample, compare_means, compare_numbers
from .response import Response

Responses = Response | Sequence[Response]

_TESTS = ("auto", "t2circ", "hotelling", "t")
_MAX_TURN = 0.25  # cycles; two rates that drift further apart are really different


def compare_responses(
    a: Responses,
    b: Responses | None = None,
    *,
    paired: bool = False,
    test: str = "auto",
) -> pd.DataFrame:
    """Test whether two conditions or groups differ, or whether one has a response.

    Locked responses are compared as complex numbers, so a difference of phase counts
    as well as one of size. The test is T²circ [1]_ where the scatter of the real and
    imaginary parts is circular, Hotelling's where it is not [2]_, and in doubt the
    stricter. Free-running responses have no phase to compare, and get a t-test of
    their amplitudes.

    Parameters
    ----------
    a : Response | list of Response
        One response, to test over its trials; or one for each person.
    b : Response | list of Response | None
        The other condition or group, in the same form. None tests ``a`` against no
        response.
    paired : bool
        Whether the trials or people of the two are the same, in the same order.
    test : "auto" | "t2circ" | "hotelling" | "t"
        The test. ``"auto"`` chooses for each row. ``"t"`` compares sizes alone, also
        of locked responses; against no response, it tests the power over the noise's.

    Returns
    -------
    table : pandas.DataFrame
        A row for each ``channel`` and ``harmonic``, with its ``freq``; the ``test``,
        its ``statistic`` (an F) with ``df1`` and ``df2``; the ``pvalue``, and
        ``pvalue_corrected`` for the number of channels (Holm); the ``effect_size``
        (Mahalanobis's D, which for sizes is Cohen's d); ``amplitude_a``,
        ``amplitude_b`` and the size of their ``difference``, in the SI ``unit``; and
        the scatter's ``condition_index``, which is 1 for a circle.

    References
    ----------
    .. [1] J. D. Victor and J. Mast, "A new statistic for steady-state evoked
           potentials", Electroencephalography and Clinical Neurophysiology 78, 1991.
    .. [2] D. H. Baker, "Statistical analysis of periodic data in neuroscience", 2021.

    Examples
    --------
    >>> from mne_ssvep_lprp.simulation import simulate_ssvep
    >>> from mne_ssvep_lprp.stats import detect_response
    >>> raws = [simulate_ssvep(8, random_state=seed) for seed in range(6)]
    >>> table = compare_responses([detect_response(raw, 8) for raw in raws])
    >>> bool(table.query("harmonic == 1").pvalue_corrected.max() < 0.05)
    True
    """
    if test not in _TESTS:
        raise ValueError(f"test must be one of {_TESTS}, not {test!r}.")
    if paired and b is None:
        raise ValueError("paired=True needs a second condition, b.")
    over_trials = isinstance(a, Response)
    sides = [_listed(each, over_trials) for each in (a, b) if each is not None]
    everyone = [response for side in sides for response in side]
    rows = [_rows_like(everyone[0], each) for each in everyone]
    freq = float(np.median([each.freq for each in everyone]))
    # A weak response shows neither locking nor its lack, so the others decide.
    verdicts = [each.locked for each in everyone]
    is_free = verdicts.count(False) > verdicts.count(True)
    if is_free and test not in ("auto", "t"):
        raise ValueError(
            "The responses run freely, so their phases cannot be compared. Use "
            'test="t", or detect them with locked=True.'
        )
    by_size = is_free or test == "t"
    values = [
        _values(each, freq, over_trials, by_size, b is None)[:, order]
        for each, order in zip(everyone, rows, strict=True)
    ]
    samples = [np.concatenate(values[: len(sides[0])])]
    if b is not None:
        samples.append(np.concatenate(values[len(sides[0]) :]))
    _check_sizes([len(each) for each in samples], paired, over_trials, test)

    tested = [samples[0] - samples[1]] if paired else samples
    parts = [Sample(each.reshape(len(each), -1)) for each in tested]
    result = compare_numbers(parts) if by_size else compare_means(parts, test)
    pvalue = stats.f.sf(result["statistic"], result["df1"], result["df2"])
    means = [each.mean(axis=0).ravel() for each in samples]
    if by_size and b is None:  # Only more power than the noise's is a response.
        pvalue = np.where(means[0] > 0, pvalue / 2, 1 - pvalue / 2)
        pairs = zip(everyone, rows, strict=True)
        means = [np.mean([r.amplitude[order] for r, order in pairs], axis=0).ravel()]
    first, second = means[0], means[1] if b is not None else np.zeros(len(pvalue))
    like = everyone[0]
    by_harmonic = pvalue.reshape(like.snr.shape).T
    table = pd.MultiIndex.from_product(
        [like.ch_names, like.harmonics], names=["channel", "harmonic"]
    ).to_frame(index=False)
    return table.assign(
        freq=table["harmonic"] * freq,
        **result,
        pvalue=pvalue,
        pvalue_corrected=np.transpose([holm(each) for each in by_harmonic]).ravel(),
        amplitude_a=np.abs(first),
        amplitude_b=np.abs(second),
        difference=np.abs(first - second),
        unit=unit_of(like.info).si,
    )


def _listed(responses: Responses, over_trials: bool) -> list[Response]:
    items = list(responses) if isinstance(responses, Sequence) else [responses]
    is_right_form = isinstance(responses, Response) == over_trials
    if items and is_right_form and all(isinstance(each, Response) for each in items):
        return items
    raise TypeError(
        "a and b must each be one Response, or each a list with one for each person. "
        "They come from detect_response, or are the .response of an Analysis."
    )


def _rows_like(first: Response, other: Response) -> list[int]:
    """Return the order that gives ``other`` the channels of ``first``."""
    if abs(other.freq / first.freq - 1) > NEAR_FREQ:
        raise ValueError(
            f"The responses differ in rate: {first.freq:.4g} and {other.freq:.4g} Hz. "
            "Detect both at one frequency."
        )
    if not np.array_equal(first.harmonics, other.harmonics):
        raise ValueError(
            f"The responses differ in their harmonics: {first.harmonics.tolist()} and "
            f"{other.harmonics.tolist()}. Give all the same harmonics=."
        )
    wanted, own = first.ch_names, other.ch_names
    if set(wanted) != set(own):
        wanted, own = (
            [electrode_name(n) or n for n in names] for names in (wanted, own)
        )
    is_same = sorted(wanted) == sorted(own) and len(set(own)) == len(own)
    if not is_same or unit_of(first.info) != unit_of(other.info):
        raise ValueError(
            f"The responses differ in their channels: {sorted({*wanted} ^ {*own})} are "
            "not in all, or the types differ. Give all the same picks=."
        )
    return [own.index(name) for name in wanted]


def _values(
    response: Response, freq: float, over_trials: bool, by_size: bool, alone: bool
) -> np.ndarray:
    """Return what is compared, shape (n_trials or 1, n_channels, n_harmonics)."""
    if by_size and alone:
        if over_trials:
            return np.abs(response.coefs) ** 2 / _trial_noise(response) - 1
        return np.sqrt(response.snr)[None] - 1
    if by_size:
        return np.abs(response.coefs) if over_trials else response.amplitude[None]
    # An error of the measured rate turns all of a response's trials alike, which their
    # scatter does not show. At one common rate it is the same for all.
    turn = (response.freq - freq) * response._middle
    coefs = response.coefs
    if abs(turn) < _MAX_TURN:
        coefs = coefs * np.exp(2j * np.pi * turn * response.harmonics)
    return coefs if over_trials else coefs.mean(axis=0, keepdims=True)


def _trial_noise(response: Response) -> np.ndarray:
    return response.noise**2 * (len(response.coefs) if response.locked else 1)


def _check_sizes(sizes: list[int], paired: bool, over_trials: bool, test: str) -> None:
    what = "trials" if over_trials else "people"
    if paired and sizes[0] != sizes[1]:
        raise ValueError(
            f"A paired test needs as many {what} in each, not {sizes[0]} and "
            f"{sizes[1]}. Drop those without a partner, or use paired=False."
        )
    needed = MIN_HOTELLING_SIZE if test == "hotelling" else 2
    if min(sizes) < needed:
        raise ValueError(
            f"The test needs at least {needed} {what} in each condition, not "
            f"{min(sizes)}. Give Responses of several trials, or lists with one "
            "Response for each person."
        )
