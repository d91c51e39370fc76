"""Hand the persons to whatever validates inside an estimator."""

from collections.abc import Iterator, Mapping
from typing import Any, Literal

import numpy as np
import sklearn
from sklearn.base import BaseEstimator, clone
from sklearn.ensemble import StackingClassifier
from sklearn.frozen import FrozenEstimator
from sklearn.pipeline import Pipeline
from sklearn.utils.metadata_routing import get_routing_for_object
from sklearn.utils.validation import has_fit_parameter

from ..base.cautions import Caution

# A part is fitted on all rows, on those that a part around it chooses, or where
# metadata cannot be routed: as a candidate in the grid of a search, or in a stack,
# which hands it to its final estimator unasked.
_Place = Literal["outer", "inner", "unrouted"]


def fit_by_person(
    estimator: BaseEstimator, X: Any, y: np.ndarray, persons: np.ndarray
) -> tuple[Any, list[Caution]]:
    """Fit a clone; return it with a caution for each part that mixes persons."""
    model = clone(estimator)
    parts = list(_parts(model, "outer"))
    takers, mixers = [], []
    for part, place in parts:
        cv = part.get_params(deep=False).get("cv", "prefit")
        if has_fit_parameter(part, "groups"):
            takers.append(part)
        if isinstance(cv, str):
            continue
        if place == "outer" and _may_use_groups(cv):
            # Not every estimator can route groups to its splitter, but all take folds.
            part.cv = folds = list(cv.split(X, y, persons))
            if any(np.isin(persons[a], persons[b]).any() for a, b in folds):
                mixers.append(part)
        else:
            (takers if _asks_for_groups(cv, "split") else mixers).append(part)

    if has_fit_parameter(model, "groups"):
        model.fit(X, y, groups=persons)
    elif takers and _request_groups(model, parts):
        # Without routing, a search keeps the groups from the estimator inside it.
        with sklearn.config_context(enable_metadata_routing=True):
            model.fit(X, y, groups=persons)
    else:
        mixers += takers
        model.fit(X, y)
    has_repeats = len(np.unique(persons)) < len(persons)
    return model, [_mixed_persons(part) for part in mixers if has_repeats]


def _parts(value: Any, place: _Place) -> Iterator[tuple[Any, _Place]]:
    """Yield each estimator within a value that will be fitted, with its place."""
    if isinstance(value, list | tuple):
        for item in value:
            yield from _parts(item, place)
    elif isinstance(value, Mapping):
        yield from _parts(list(value.values()), "unrouted")
    elif isinstance(value, BaseEstimator) and not isinstance(value, FrozenEstimator):
        yield value, place
        if isinstance(value, StackingClassifier):
            place = "unrouted"
        elif place == "outer" and type(value) is not Pipeline:
            place = "inner"  # Even a subclass of Pipeline may resample the rows.
        yield from _parts(list(value.get_params(deep=False).values()), place)


def _request_groups(model: Any, parts: list[tuple[Any, _Place]]) -> bool:
    """Let each part that takes groups ask for them; return whether they can come."""
    if any(place == "unrouted" for _, place in parts):
        return False
    with sklearn.config_context(enable_metadata_routing=True):
        for part, _ in parts:
            if has_fit_parameter(part, "groups"):
                part.set_fit_request(groups=True)
        return _asks_for_groups(model, "fit")


def _asks_for_groups(part: Any, method: str) -> bool:
    return bool(get_routing_for_object(part).consumes(method, ["groups"]))


def _may_use_groups(cv: Any) -> bool:
    """Only scikit-learn's own splitters are sure to declare that they do."""
    is_foreign = hasattr(cv, "split") and not cv.__module__.startswith("sklearn.")
    return is_foreign or _asks_for_groups(cv, "split")


def _mixed_persons(part: Any) -> Caution:
    return Caution(
        "inner-folds",
        f"The folds within {type(part).__name__} do not keep a person's recordings "
        "together, so it may favour what recognises people. The scores are still "
        "those of unseen people.",
        "Give it a splitter by group, such as cv=StratifiedGroupKFold(). Persons do "
        "not reach the members of a stack, or the estimators in a search's grid.",
    )
