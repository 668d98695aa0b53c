"""A result's figures, as charts. A report needs no matplotlib, which would take most of its time."""
