"""Sudden-death tests, and the ordinary tests that they compete with."""
