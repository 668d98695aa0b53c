"""What a fit of lives takes as given, and the one way in to its fitters."""

from typing import NamedTuple

from relplan.models.acceleration import Slopes
from relplan.models.distributions import Distribution
from relplan.models.errors import InputError
from relplan.models.life.data import LifeData
from relplan.models.life.fit import LifeFit, fit_life
from relplan.models.life.step_fit import fit_step_life
from relplan.models.stress import StressScale


class Assumed(NamedTuple):
    """A `sigma` or a slope of None is estimated."""

    distribution: Distribution
    sigma: float | None = None
    slopes: Slopes = ()

    @property
    def held(self) -> list[str]:
        """Under the names that `model.known` takes."""
        is_held = {
            "shape": self.sigma is not None,
            "slope": any(slope is not None for slope in self.slopes),
        }
        return [name for name in is_held if is_held[name]]

    def fit(self, data: LifeData, scale: StressScale, quantile: float) -> LifeFit:
        fit = fit_step_life if data.histories else fit_life
        return fit(
            data, self.distribution, scale, quantile=quantile, sigma=self.sigma, slopes=self.slopes
        )

    def fit_if_any(self, data: LifeData, scale: StressScale, quantile: float) -> LifeFit | None:
        try:
            return self.fit(data, scale, quantile)
        except InputError:
            return None
