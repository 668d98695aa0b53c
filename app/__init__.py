"""The ways in: the command line and Python functions."""
