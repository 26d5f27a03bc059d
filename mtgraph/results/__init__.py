"""The public classes, one for each kind of result. Their words come from `reporting`."""
