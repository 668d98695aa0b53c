"""What is assumed about a product: its models, their likelihoods, information and fitters."""
