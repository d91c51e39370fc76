"""From the stored recordings to an answer: a classification, or scores."""

from typing import Any

import mne

from ...cycles.moments import PeriodicMoments
from ...decoding import LPRPClassifierCV
from ..analysis.result import Analysis
from .cautions import about_cohort, about_recording, oddities
from .classification import Classification
from .model import FEWEST_EVALUATED, FEWEST_PERSONS, Reference
from .protocols import Protocol

METRICS = ("accuracy", "sensitivity", "specificity", "auc")


def classify(
    reference: Reference,
    protocol: Protocol,
    analysis: Analysis,
    moments: PeriodicMoments,
    person: str | None,
    cautions: list[str],
    n_left_out: int,
) -> Classification:
    """Compare a recording with those that may vote; ``cautions`` are known already."""
    found: dict[str, Any] = {}
    terms, model = None, reference.model
    if model is not None:
        terms = reference.terms([moments])[:, 0]
        found["neighbors"] = reference.neighbors(moments)
        found["map"] = reference.map(terms, found["neighbors"]["id"])
    if odd := oddities(reference, moments, terms):
        text = f"The recording is unlike anything in the cohort: {'; '.join(odd)}."
        cautions = [f"{text} Do not rely on the comparison.", *cautions]
    if isinstance(model, LPRPClassifierCV):
        shares = model.predict_proba([moments])[0].tolist()
        found["probabilities"] = dict(zip(model.classes_.tolist(), shares, strict=True))
        found |= {"model": model, "evaluation": reference.evaluation}
        cautions += about_recording(reference, analysis, moments.n_cycles, protocol)
        if reference.evaluation.metrics.loc["auc", "low"] <= 0.5:
            cautions.append(
                "The cohort has not shown that it tells its labels apart better than "
                "chance: the 95% interval of its AUC includes 0.5."
            )
    else:
        found["reason"] = reference.shortage(FEWEST_PERSONS)
        if n_left_out:
            found["reason"] += " This person's own recordings do not count."
    cautions += about_cohort(reference)
    if odd:
        mne.utils.warn(cautions[0])
    return Classification(
        protocol.freq,
        n_persons=dict(reference.n_persons),
        n_recordings=dict(reference.n_recordings),
        person=person,
        unusual=bool(odd),
        cautions=cautions,
        **found,
    )


def score(
    reference: Reference, protocol: Protocol, positive: str | None, n_permutations: int
) -> dict[str, Any]:
    """Return one row of :meth:`Cohort.evaluate`."""
    evaluation, reason = None, reference.shortage(FEWEST_EVALUATED)
    cautions = list(about_cohort(reference))
    if reason is None and len(set(reference.persons)) <= FEWEST_EVALUATED:
        reason = "Too few people: three in all. It takes at least four."
    if reason is None:
        known = positive if positive in reference.n_persons else None
        evaluation = reference.evaluate(known, n_permutations)
        if shortage := reference.shortage(FEWEST_PERSONS):
            cautions.append(f"A new recording gets no probability yet. {shortage}")
    return {
        "freq": protocol.freq,
        **{name: getattr(evaluation, name, float("nan")) for name in METRICS},
        "positive": getattr(evaluation, "positive", None),
        "origin": protocol.origin,
        "channels": list(protocol.channels),
        "n_persons": reference.n_persons,
        "n_recordings": reference.n_recordings,
        "reason": reason,
        "cautions": cautions,
        "evaluation": evaluation,
    }
