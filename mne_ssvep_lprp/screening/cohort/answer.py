"""From the stored recordings to an answer: a classification, or scores."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ...base.cautions import Caution, Message, split_error
from ...decoding import LPRPClassifierCV
from ...decoding.priors import complete_priors, reweight
from ..analysis.result import Analysis
from . import rows
from .cautions import about_cohort, about_probabilities, outlier_reasons, quiet_caution
from .classification import Classification
from .entry import Copy, Entry, other_rate, similar_spellings
from .file import transaction
from .model import MIN_EVALUATED, MIN_PERSONS, Reference, content_key
from .protocols import Protocol, explain_mismatch

METRICS = ("accuracy", "sensitivity", "specificity", "auc")


def classify(
    path: Path,
    fitted: dict[Protocol, Any],
    analysis: Analysis,
    person: str | None,
    prevalence: dict[str, float] | str | None,
) -> Classification:
    """Compare a recording with those that may vote; ``fitted`` keeps the last fits."""
    entry = Entry(analysis)
    with transaction(path) as db:
        known = rows.read_protocols(db)
        try:
            protocol = entry.protocol(known)
            if protocol.id is None:
                raise explain_mismatch(protocol, known)
            moments = entry.moments(protocol)
        except ValueError as error:
            freq = float(analysis.nominal_freq or analysis.freq)
            reason = Message(*split_error(error))
            return Classification(freq, reason=reason, person=person)
        members, copies = rows.read_members(db, protocol), entry.copies(db, protocol)

    own = {copy.id for copy in copies}
    voters = [m for m in members if m.person != person and m.id not in own]
    key, (last_key, reference) = content_key(voters), fitted.get(protocol, (b"", None))
    if key != last_key:
        reference = Reference(voters)
        fitted[protocol] = key, reference

    found: dict[str, Any] = {}
    terms, model, cautions = None, reference.model, []
    if model is not None:
        terms = reference.terms([moments])[:, 0]
        found["neighbors"] = reference.neighbors(moments)
        found["map"] = reference.map(terms, found["neighbors"]["id"])
    if outlier := "; ".join(outlier_reasons(reference, moments, terms)):
        text = f"The recording is unlike anything in the cohort: {outlier}."
        cautions.append(Caution("outlier", text, "Do not rely on the comparison."))
    cautions += other_rate(analysis, protocol, is_warning=False)
    cautions += _about_voters(members, copies, person)
    if isinstance(model, LPRPClassifierCV):
        labels, shares = model.classes_.tolist(), model.predict_proba([moments])[0]
        if prevalence is not None:
            priors = _priors(prevalence, labels, reference)
            found["prevalence"] = dict(zip(labels, priors.tolist(), strict=True))
            shares = reweight(shares, priors)
        found["probabilities"] = dict(zip(labels, shares.tolist(), strict=True))
        found |= {"model": model, "evaluation": reference.evaluation}
        cautions += about_probabilities(reference, analysis, moments.n_cycles, protocol)
    else:
        found["reason"] = reference.shortage(MIN_PERSONS)
        if len(voters) < len(members):
            found["reason"] += " This person's own recordings do not count."
    return Classification(
        protocol.freq,
        n_persons=dict(reference.n_persons),
        n_recordings=dict(reference.n_recordings),
        person=person,
        unusual=bool(outlier),
        cautions=[*cautions, *about_cohort(reference)],
        **found,
    )


def score(
    members: Sequence[rows.Member],
    protocol: Protocol,
    positive: str | None,
    n_permutations: int,
) -> dict[str, Any]:
    """Return one row of :meth:`Cohort.evaluate`."""
    reference = Reference(members)
    evaluation, reason = None, reference.shortage(MIN_EVALUATED)
    cautions = list(about_cohort(reference))
    if reason is None and len(set(reference.persons)) <= MIN_EVALUATED:
        reason = "Too few people: three in all. It takes at least four."
    if reason is None:
        known = positive if positive in reference.n_persons else None
        evaluation = reference.evaluate(known, n_permutations)
        if shortage := reference.shortage(MIN_PERSONS):
            text = f"A new recording gets no probability yet. {shortage}"
            cautions.append(quiet_caution("no-probability", text))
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
        "caution_codes": [caution.code for caution in cautions],
    }


def _priors(
    prevalence: dict[str, float] | str, labels: list[str], reference: Reference
) -> np.ndarray:
    if isinstance(prevalence, dict):
        return complete_priors(prevalence, labels)
    # By people: patients come back more often than controls do.
    counts = np.array([reference.n_persons[label] for label in labels])
    return counts / counts.sum()


def _about_voters(
    members: Sequence[rows.Member], copies: Sequence[Copy], person: str | None
) -> Iterator[Caution]:
    for copy in copies:
        yield quiet_caution(
            "in-cohort",
            f"This signal is in the cohort as {copy}, which does not vote.",
            ""
            if copy.person == person
            else "Name that person to leave out all of theirs.",
        )
    for other in similar_spellings(person, (member.person for member in members)):
        yield quiet_caution(
            "similar-spelling",
            f"The recordings of {other!r} vote, as only {person!r} is left out.",
            "If they are the same person, use the cohort's spelling.",
        )
