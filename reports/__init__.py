"""A result in; tables, figures, HTML, terminal text and run sheets out. It decides nothing."""
