"""What every layer leans on: errors, prose, progress, memory, files and array types."""
