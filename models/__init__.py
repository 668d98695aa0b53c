"""What is assumed about a product: its models, their likelihoods, information and fitters.

Sources are cited by author and year, and listed in docs/methods.md.
"""
