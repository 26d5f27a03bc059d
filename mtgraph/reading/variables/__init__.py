"""From a Table of observations to named columns, each with its role."""
