"""The classifier of one protocol's recordings, its scores and its answer."""

import hashlib
from collections import Counter
from collections.abc import Sequence
from functools import cached_property

import mne
import numpy as np
import pandas as pd

from ...base.text import counted, listing
from ...cycles.moments import PeriodicMoments
from ...decoding import Evaluation, LPRPClassifier, LPRPClassifierCV, evaluate_by_person
from .classification import NEIGHBOR_COLUMNS, CohortMap
from .rows import Member

MIN_PERSONS = 5  # of each label, for a probability: the weight search splits them
MIN_EVALUATED = 3  # of each label, for scores; evaluate_by_person takes no fewer

_N_NEIGHBORS = 5  # that are shown
_N_SAMPLED = 150  # for the map, and for the usual distance to the nearest case
# Each fold costs a fit, and a large cohort loses little by training on half of itself.
_FOLDS_BY_SIZE = ((200, 10), (400, 5), (600, 3), (np.inf, 2))
_MAX_SCORED = 1500  # recordings, so that a classification does not wait for its scores
_MIN_SCORED_PERSONS = (
    10  # of each label in that sample, however many recordings each has
)
# A label with fewer people keeps four fifths of them in every training set.
_MIN_COMMON_PERSONS = 20
_MIN_RARE_FOLDS = 5


class Reference:
    """Recordings to compare with; each costly result is worked out once."""

    def __init__(self, members: Sequence[Member]):
        self.members = members
        self.moments = [member.moments for member in members]
        self.ids = np.array([member.id for member in members], int)
        # As objects: NumPy's own strings are all as wide as the longest.
        self.labels = np.array([member.label for member in members], object)
        self.persons = np.array([member.person for member in members], object)
        self.n_cycles = np.array([each.n_cycles for each in self.moments])
        self.n_recordings = dict(sorted(Counter(self.labels).items()))
        pairs = Counter(label for label, _ in {(m.label, m.person) for m in members})
        self.n_persons = dict(sorted(pairs.items()))

    def shortage(self, minimum: int) -> str | None:
        """Say what is lacking, if any label has fewer than ``minimum`` people."""
        word = {MIN_EVALUATED: "three", MIN_PERSONS: "five"}[minimum]
        need = f"at least {word} people for each"
        counts = [
            f"{counted(count, 'person', 'people')} for {label!r}"
            for label, count in self.n_persons.items()
            if count < minimum or len(self.n_persons) == 1
        ]
        if len(self.n_persons) < 2:
            held = f"only one label, with {counts[0]}" if counts else "no recording"
            return f"There is {held}. It takes two labels, and {need}."
        if counts:
            return f"Too few people: {listing(counts)}. It takes {need} label."
        return None

    @cached_property
    def model(self) -> LPRPClassifierCV | LPRPClassifier | None:
        """The classifier; with too few people, a fixed one for the distances alone."""
        with mne.use_log_level("WARNING"):
            if self.shortage(MIN_PERSONS) is None:
                return LPRPClassifierCV().fit(self.moments, self.labels, self.persons)
            if len(self.n_persons) > 1:
                fixed = LPRPClassifier(1, scaling="standard")
                return fixed.fit(self.moments, self.labels)
        return None

    @cached_property
    def evaluation(self) -> Evaluation:
        """The scores; of a large cohort, those of a sample of its people."""
        order = np.random.default_rng(0).permutation(len(self.ids))
        chosen: set[str] = set()
        if len(self.ids) > _MAX_SCORED:
            sizes = Counter(self.persons)
            for label in self.n_persons:
                people = dict.fromkeys(self.persons[order][self.labels[order] == label])
                held = np.cumsum([sizes[person] for person in people])
                count = int(np.searchsorted(held, _MAX_SCORED / len(self.n_persons)))
                chosen.update(list(people)[: max(count, _MIN_SCORED_PERSONS)])
        sample = [each for each in self.members if each.person in chosen]
        return (Reference(sample) if sample else self).evaluate()

    def evaluate(
        self, positive: str | None = None, n_permutations: int = 0
    ) -> Evaluation:
        """Cross-validate by person, on all recordings."""
        n_folds = next(n for size, n in _FOLDS_BY_SIZE if len(self.ids) <= size)
        if min(self.n_persons.values()) < _MIN_COMMON_PERSONS:
            n_folds = max(n_folds, _MIN_RARE_FOLDS)
        return evaluate_by_person(
            LPRPClassifierCV(),
            self.moments,
            self.labels,
            self.persons,
            positive=positive,
            n_folds=n_folds,
            n_permutations=n_permutations,
        )

    def neighbors(self, moments: PeriodicMoments) -> pd.DataFrame:
        """Return the nearest cases."""
        assert self.model is not None
        table = self.model.explain([moments], min(_N_NEIGHBORS, len(self.ids)))
        places = table["neighbor"].to_numpy()
        table = table.assign(id=self.ids[places], person=self.persons[places])
        return table[NEIGHBOR_COLUMNS]

    def terms(self, moments: Sequence[PeriodicMoments]) -> np.ndarray:
        """Return the distance's terms, shape (3, len(moments), n_recordings)."""
        assert self.model is not None
        distance = self.model.distance_
        queries = distance.features(list(moments))
        return distance.scaled(distance.terms(queries), queries)

    @cached_property
    def sample(self) -> np.ndarray:
        """The places of a few recordings, an even share of each label."""
        rng = np.random.default_rng(0)
        quota = max(_N_SAMPLED // len(self.n_persons), 1)
        places = [np.flatnonzero(self.labels == label) for label in self.n_persons]
        if len(self.ids) > _N_SAMPLED:
            places = [rng.permutation(each)[:quota] for each in places]
        return np.sort(np.concatenate(places))

    @cached_property
    def sample_terms(self) -> np.ndarray:
        """The terms from the sample to all recordings."""
        return self.terms([self.moments[place] for place in self.sample])

    def map(self, own_terms: np.ndarray, nearest: Sequence[int]) -> CohortMap:
        """Lay out the sample, the nearest cases and the new one by their distances."""
        assert self.model is not None
        places, terms = self.sample, self.sample_terms
        extra = np.setdiff1d(np.flatnonzero(np.isin(self.ids, nearest)), places)
        if len(extra):
            more = self.terms([self.moments[place] for place in extra])
            places, terms = np.r_[places, extra], np.hstack([terms, more])
        weights = list(self.model.weights_.values())
        squares = np.zeros((len(places) + 1,) * 2)
        rows = np.hstack([terms[:, :, places], own_terms[:, None, places]])
        squares[:, :-1] = np.tensordot(weights, rows, 1) ** 2
        squares[:-1, -1] = squares[-1, :-1]
        # Classical multidimensional scaling.
        squares -= squares.mean(axis=0)
        values, vectors = np.linalg.eigh((squares.mean(axis=1)[:, None] - squares) / 2)
        points = vectors[:, :-3:-1] * np.sqrt(np.maximum(values[:-3:-1], 0))
        points *= np.where(points[0] > 0, -1, 1)
        return CohortMap(points[:-1], self.labels[places], self.ids[places], points[-1])


def content_key(members: Sequence[Member]) -> bytes:
    """Return a digest of everything that a Reference depends on."""
    digest = hashlib.sha256()
    for *facts, moments in members:
        digest.update(repr([facts, moments.n_cycles, moments.root.shape]).encode())
        digest.update(moments.mean_data.data)
        digest.update(moments.root.data)
    return digest.digest()
