"""What a cohort says about one recording."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from ...base.cautions import Caution

if TYPE_CHECKING:
    from ...decoding import Evaluation, LPRPClassifierCV

NEIGHBOR_COLUMNS = ["id", "label", "person", "distance", "klt", "chebyshev", "strength"]


class CohortMap(NamedTuple):
    """Recordings in a plane that keeps their distances as well as it can."""

    points: np.ndarray  # (n_points, 2): the nearest cases and a sample of the others
    labels: np.ndarray  # (n_points,)
    ids: np.ndarray  # (n_points,): as in Classification.neighbors
    case: np.ndarray  # (2,): the new recording


@dataclass(frozen=True, eq=False, repr=False)
class Classification:
    """One recording against a cohort, as :meth:`Cohort.classify` returns it.

    Attributes
    ----------
    freq : float
        The stimulation frequency in Hz under which the cohort files the recording.
    probabilities : dict | None
        The probability of each label at the ``prevalence``, or else if the labels
        were equally common. They describe a model of this cohort, and are no
        diagnosis. None if the cohort cannot tell.
    reason : str | None
        Why there are no probabilities, in plain words; None if there are.
    neighbors : pandas.DataFrame
        The nearest cases, nearest first: ``id``, ``label``, ``person``, ``distance``
        (1 is typical of two recordings of the cohort) and the shares of it that the
        terms ``klt``, ``chebyshev`` and ``strength`` hold. It may be empty.
    n_persons, n_recordings : dict
        How many people and recordings of each label were compared with it.
    person : str | None
        The person whose recordings were left out.
    evaluation : Evaluation | None
        How well the compared recordings classify each other, person by person, as
        if the labels were equally common. None without probabilities.
    unusual : bool
        Whether the recording is unlike anything in the cohort. ``cautions`` says how.
    cautions : list of Caution
        What a reader should know before trusting the probabilities.
    map : CohortMap | None
        Coordinates without unit: ``points`` (n_points, 2) of the nearest cases and a
        sample of the others, their ``labels`` and ``ids``, and ``case`` (2,) of the
        new recording. None without neighbours.
    model : LPRPClassifierCV | None
        The fitted classifier, with its weight search; it takes the labels to be
        equally common. None without probabilities.
    prevalence : dict | None
        How common the probabilities take each label to be. None if that was not
        stated, and without probabilities.
    """

    freq: float
    probabilities: dict[str, float] | None = None
    reason: str | None = None
    neighbors: pd.DataFrame = field(
        default_factory=lambda: pd.DataFrame(columns=NEIGHBOR_COLUMNS)
    )
    n_persons: dict[str, int] = field(default_factory=dict)
    n_recordings: dict[str, int] = field(default_factory=dict)
    person: str | None = None
    evaluation: "Evaluation | None" = None
    unusual: bool = False
    cautions: list[Caution] = field(default_factory=list)
    map: CohortMap | None = None
    model: "LPRPClassifierCV | None" = None
    prevalence: dict[str, float] | None = None

    @property
    def label(self) -> str | None:
        """The most probable label; None without probabilities."""
        if self.probabilities is None:
            return None
        return max(self.probabilities, key=self.probabilities.__getitem__)

    def to_dict(self) -> dict[str, Any]:
        """Return the result as plain numbers and text.

        Returns
        -------
        result : dict
            ``probabilities``, ``label`` and, under ``cohort``, their basis. No key
            is one of :meth:`Analysis.to_dict`, so the two can be joined.
        """
        scores = self.evaluation
        return {
            "probabilities": self.probabilities,
            "label": self.label,
            "cohort": {
                "freq": self.freq,
                "reason": self.reason,
                "prevalence": self.prevalence,
                "n_persons": self.n_persons,
                "n_recordings": self.n_recordings,
                "neighbors": self.neighbors.to_dict("records"),
                "evaluation": None if scores is None else scores.to_dict(),
                "unusual": self.unusual,
                "cautions": list(self.cautions),
                "caution_codes": [caution.code for caution in self.cautions],
            },
        }

    def __repr__(self) -> str:
        shares = (self.probabilities or {}).items()
        result = ", ".join(f"{label} {share:.2f}" for label, share in shares)
        return f"<Classification | {self.freq:g} Hz: {result or self.reason}>"
