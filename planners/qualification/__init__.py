"""Pass-or-fail tests that show a life to exceed a requirement."""
