"""Studies: their sections, and how files and overrides become one."""
