"""How each kind of test is simulated."""
