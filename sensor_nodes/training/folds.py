"""The one fold splitter, for evaluation and for choices made inside the training part."""

import warnings

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.model_selection import StratifiedGroupKFold


def assign_folds(
    strata: ArrayLike, count: int, *, groups: ArrayLike | None = None, seed: int = 0
) -> NDArray[np.intp]:
    """Each item's fold, from 0. No group is split, and each stratum is spread as evenly as that
    allows. Without `groups`, each item is its own. With few groups there are fewer folds.
    """
    strata = np.asarray(strata)
    groups = np.arange(len(strata)) if groups is None else groups
    names, members = np.unique(groups, return_inverse=True)
    if len(names) <= count:
        return members
    # Numbering the groups at random shuffles them on every release of scikit-learn alike.
    members = np.random.default_rng(seed).permutation(len(names))[members]
    if np.unique(strata, return_counts=True)[1].max() < count:
        strata = np.zeros(len(strata))
    folds = np.empty(len(strata), np.intp)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The least populated class")
        splits = StratifiedGroupKFold(count).split(strata, strata, members)
        for fold, (_, held) in enumerate(splits):
            folds[held] = fold
    return folds
