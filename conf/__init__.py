"""Hydra's configuration, the study templates and the named experiments."""
