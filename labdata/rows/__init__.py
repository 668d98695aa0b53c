"""Stage 5: what a row stands for, where it is not one unit."""
