"""Run folders, sweeps, clusters and the named experiments."""
