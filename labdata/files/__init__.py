"""Stage 1: from a file's bytes, or data in memory, to rows of cells."""
