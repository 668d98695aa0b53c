"""The page that `relplan serve` opens."""
