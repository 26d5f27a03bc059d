"""The Sample: observations, how their rows relate, and their moments."""
