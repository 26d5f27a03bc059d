"""One file for each way in which data can break an assumption."""
