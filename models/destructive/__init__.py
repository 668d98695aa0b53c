"""Destructive degradation: the performance model with a stress and a power of time."""
