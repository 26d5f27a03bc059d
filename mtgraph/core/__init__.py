"""The framework: edge tests, evidence, procedures, their fast paths, and guarantees."""
