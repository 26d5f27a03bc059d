"""From evidence to conclusions: the selected graph, its intervals, and its power."""
