"""Stage 2: which row holds the headings, and which role each heading suggests."""
