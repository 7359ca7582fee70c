"""Classifiers that scikit-learn and hmmlearn fit, and that a node runs from plain arrays.

Each has an `export_*` function for the fitted estimator and a class that takes its result.
"""

from collections.abc import Mapping
from typing import Any, TypeAlias

from numpy.typing import NDArray

Arrays: TypeAlias = Mapping[str, NDArray[Any]]
