"""Performance that moves along a straight line, with constant scatter."""
