"""Step-stress and constant-stress degradation tests."""
