"""A model and a lab's limits in; a frozen plan and its claims out. No randomness."""
