"""A result's figures, as charts. They need no matplotlib, which is slow to start."""
