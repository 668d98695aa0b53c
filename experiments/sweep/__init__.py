"""Hydra sweeps: many studies, one table."""
