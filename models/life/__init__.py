"""Log-location-scale life models: Weibull and lognormal, with up to two stresses."""
