"""A covariance estimator for scikit-learn: select a graph, and refit under it.

scikit-learn is optional, and `import mtgraph` does not load this module.
"""

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from mtgraph.api.select import select
from mtgraph.registry.lookup import ProcedureChoice, TestChoice
from mtgraph.samples.sample import Sample

try:
    from sklearn.covariance import EmpiricalCovariance
    from sklearn.utils.validation import validate_data
except ImportError as error:
    raise ImportError(
        "mtgraph.sklearn needs scikit-learn 1.6 or later. In mtgraph's source folder, run: "
        'pip install ".[sklearn]"'
    ) from error

__all__ = ["GraphCovariance"]


class GraphCovariance(EmpiricalCovariance):  # type: ignore[misc]
    """The maximum-likelihood covariance under a graph that was selected with error control.

    It can stand where `GraphicalLassoCV` does. Nothing is shrunk, and no penalty is tuned. Weak
    edges are left out unless the data show them, so a larger `alpha` or a procedure for the false
    discovery rate often predicts better.

    Parameters
    ----------
    test, procedure, alpha
        As in `mtgraph.select`.

    Attributes
    ----------
    covariance_, precision_ : arrays of shape (n_features, n_features)
        The precision is exactly zero where there is no edge. As in scikit-learn, the covariance
        divides by the number of rows.
    location_ : array of shape (n_features,)
    selection_ : Selection
        The graph, with its guarantee and its doubts.

    Examples
    --------
    >>> import mtgraph, pandas as pd
    >>> from mtgraph.sklearn import GraphCovariance
    >>> model = GraphCovariance().fit(pd.read_csv(mtgraph.example("marks")))
    >>> len(model.selection_.edges), float(model.precision_[0, 4])
    (3, 0.0)
    """

    # scikit-learn's methods for scores and distances read these.
    store_precision, assume_centered = True, False

    def __init__(
        self, test: TestChoice = "neyman", procedure: ProcedureChoice = "holm", alpha: float = 0.05
    ) -> None:
        self.test, self.procedure, self.alpha = test, procedure, alpha

    def fit(self, X: ArrayLike, y: Any = None) -> Self:  # noqa: N803  (scikit-learn's name)
        """Select the graph, and fit the covariance under it.

        Parameters
        ----------
        X : array of shape (n_samples, n_features)
        y
            Ignored.

        Returns
        -------
        GraphCovariance
            Itself.

        Raises
        ------
        ValueError
            If there are too few rows for the test, or some columns determine one another.
        """
        values = validate_data(
            self, X, dtype=np.float64, ensure_min_samples=3, ensure_min_features=2
        )
        sample = Sample(values, getattr(self, "feature_names_in_", None))
        self.selection_ = select(sample, self.test, self.procedure, self.alpha)
        fit, shrinkage = self.selection_.refit(), 1 - 1 / len(values)
        self.location_ = values.mean(axis=0)
        self.covariance_ = fit.covariance.to_numpy() * shrinkage
        self.precision_ = fit.precision.to_numpy() / shrinkage
        return self
