"""Stage 4: each role's column, read as numbers in the study's units."""
