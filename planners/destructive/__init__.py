"""Destructive degradation tests: each unit is aged, and then read once."""
