"""Plain life tests and comparisons: accelerated tests without stress."""
