"""Whether there is a response."""

import mne
import numpy as np

from ..base.cautions import Remarks
from ..base.channels import Picks
from ..base.checks import FREQ_TOLERANCE, check_count
from ..frequency.cautions import frequency_cautions
from ..frequency.fit import fit_frequency
from ..frequency.fundamental import SEARCH_RANGE
from ..preprocessing.cleaning import remark_on_sizes
from ..preprocessing.drift import drift_cutoff, remove_drift
from ..stimulus.design import Freqs, Harmonics
from ..stimulus.loading import Recording, load_stimulation
from ..stimulus.selection import Blocks
from .measurement import make_response
from .response import Response


@mne.verbose
def detect_response(
    raw: Recording,
    freq: float | None,
    *,
    picks: Picks = None,
    tolerance: float = FREQ_TOLERANCE,
    events: np.ndarray | None = None,
    blocks: Blocks = "auto",
    n_harmonics: int = 4,
    locked: bool | None = None,
    harmonics: Harmonics = None,
    other_freqs: Freqs = (),
    verbose: bool | str | int | None = None,
) -> Response:
    """Test for a steady-state response, and measure its harmonics.

    Each harmonic is compared with its neighbouring frequencies by an F-test [1]_,
    block by block and before any alignment. The p-value allows for the search over
    frequencies [2]_, and for narrow rhythms such as alpha.

    Parameters
    ----------
    raw : mne.io.Raw | mne.Epochs | mne.Evoked
        The recording, or trials from their time 0 on. Samples under ``BAD``
        annotations are left out, and artefacts count for less. If events are named
        after rates, such as ``"12hz"``, the trials at ``freq`` are taken.
    freq : float | None
        The nominal frequency in Hz, as in :func:`~mne_ssvep_lprp.estimate_period`.
    picks : str | list | slice | None
        The channels. None means O1 and O2 in any spelling, or else the other
        occipital electrodes, or else all EEG channels. Of more than 16, the patch with
        the clearest line is tested, allowing for the choice.
    tolerance : float
        The share of ``freq`` to search on each side; 0 takes ``freq`` as exact.
    events : ndarray, shape (n_flashes, 3) | None
        One MNE event per flash.
    blocks : "auto" | list of PhoticBlock | None
        When the light flickered, as in :func:`~mne_ssvep_lprp.estimate_period`.
    n_harmonics : int
        How many harmonics to measure, as far as they lie below Nyquist. It does
        not change the test, and ``harmonics`` replaces it.
    locked : bool | None
        Whether the flicker starts in the same phase in each trial or block. True
        averages their coefficients, so that the noise falls with their number, and
        tests across them [3]_. False sums their power. None tries both on trials and
        on blocks with flash marks, and is False for other blocks.
    harmonics : list of int | None
        The harmonics to test and to measure, such as ``[2, 4]`` for pattern reversal.
        None means the first few, or 12 if another rate is a multiple of ``freq``, as
        in an oddball design.
    other_freqs : list of float
        Other stimuli's rates in Hz. Their multiples are neither signal nor noise. To
        test an intermodulation term, give it as ``freq`` and both tags here.
    verbose : bool | str | int | None
        The logging level, as in MNE.

    Returns
    -------
    response : Response
        The p-value, and amplitude, phase and signal-to-noise ratio.

    References
    ----------
    .. [1] R. A. Dobie and M. J. Wilson, "A comparison of t test, F test, and coherence
           methods of detecting steady-state auditory-evoked potentials,
           distortion-product otoacoustic emissions, or other sinusoids", 1996.
           doi:10.1121/1.417933
    .. [2] R. B. Davies, "Hypothesis testing when a nuisance parameter is present only
           under the alternative", Biometrika 74(1), 1987. doi:10.1093/biomet/74.1.33
    .. [3] J. D. Victor and J. Mast, "A new statistic for steady-state evoked
           potentials", Electroencephalography and Clinical Neurophysiology 78, 1991.

    Examples
    --------
    >>> from mne_ssvep_lprp.simulation import simulate_ssvep
    >>> detect_response(simulate_ssvep(8, random_state=0), 8).pvalue < 0.001
    True
    """
    n_harmonics = check_count(n_harmonics, "n_harmonics")
    remarks = Remarks()
    stimulation = load_stimulation(
        raw,
        freq,
        remarks,
        picks=picks,
        events=events,
        blocks=blocks,
        locked=locked,
        harmonics=harmonics,
        other_freqs=other_freqs,
    )
    cutoff = drift_cutoff(stimulation.nominal_freq or SEARCH_RANGE[0])
    stimulation = remove_drift(stimulation, cutoff)
    fit = fit_frequency(stimulation, tolerance)
    remark_on_sizes(stimulation, remarks)
    remarks.cautions += frequency_cautions(stimulation, fit)
    remarks.emit()
    return make_response(stimulation, fit, remarks.cautions, n_harmonics)
