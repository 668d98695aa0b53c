"""Stage 3: from the lab's layout to long form, with a column for each role."""
