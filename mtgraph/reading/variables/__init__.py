"""From a Table of observations to a Sample."""
