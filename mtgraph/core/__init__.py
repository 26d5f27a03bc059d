"""The framework: edge tests, evidence, procedures, and the checked ways to run them."""
