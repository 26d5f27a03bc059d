"""From a covariance or correlation matrix to a Sample."""
