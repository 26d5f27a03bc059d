"""From rows of cells to a Table."""
