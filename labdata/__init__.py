"""A lab's table in, a model's data out."""
