"""From files, dicts and overrides to a checked study."""
