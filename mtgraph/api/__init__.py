"""The public functions, and the one pipeline that all of them use."""
