"""The named experiments, whose tables and figures stand in results/."""
