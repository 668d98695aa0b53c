"""Degradation as a Wiener process whose drift depends on stress."""
