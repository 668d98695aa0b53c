"""What fits of normal readings in cells share: a life, and the likelihood ratio for another."""

from abc import abstractmethod

from scipy import special

from relplan.models.performance.cells import CellSample
from relplan.models.product import Constrained, Fitted, P_co, unbounded_exp


class CellFit(Fitted[P_co]):
    quantile: float

    @property
    @abstractmethod
    def sample(self) -> CellSample: ...

    @property
    def log_life(self) -> float:
        return self.model.log_life(self.quantile)

    def at_life(self, quantile: float, log_life: float) -> Constrained:
        excess = self.model.life(quantile) - unbounded_exp(log_life)
        return self.sample.constrained(special.ndtri(quantile), log_life, excess)

    def signed_root(self, log_life: float) -> float:
        return self.at_life(self.quantile, log_life).root
