"""Plan, true model and seed in; replicates, checks and verdict out. Also redesign by simulation."""
