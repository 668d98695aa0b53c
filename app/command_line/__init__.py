"""The `relplan` command."""
