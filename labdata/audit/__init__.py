"""Stage 6: whether anything that the fit leaves out could change its answer."""
