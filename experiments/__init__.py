"""The edge: the command line, files, sweeps, clusters and reports."""
