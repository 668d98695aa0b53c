"""Figures. Only this package imports matplotlib, and only when a figure is wanted."""
