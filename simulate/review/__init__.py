"""A test under way: whether it is on course, and how each way to go on would end."""
