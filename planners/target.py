"""What a test must find out, and what large-sample theory then claims for it."""

import math
from typing import Annotated, Any, Literal

from pydantic import Field
from scipy import special

from relplan.models.errors import InputError
from relplan.models.fields import FRACTION, NUMERIC, WORD, Number, Positive, Share
from relplan.models.product import unbounded_exp
from relplan.models.section import Section
from relplan.models.wording import life_name, number, twelve_digits


class Critical(Section):
    """The critical values of a calibrated interval, in standard errors of log life."""

    key = "target.critical"

    lower: Number | None = None
    """How many standard errors the lower bound lies below the estimate."""
    upper: Number | None = None
    """How many standard errors the upper bound lies above the estimate."""
    acceptance: Number | None = None
    """By how many standard errors the estimate must exceed `target.life` to pass."""


class Target(Section):
    """The life to estimate, and how well."""

    key = "target"

    quantile: Share = 0.1
    """The share failed at the life of interest, between 0 and 1: 0.1 for B10."""
    confidence: Annotated[float, Field(ge=0.5, le=0.999999), FRACTION] = 0.95
    """The confidence of intervals and of the decision to pass, from 0.5 to 0.999999."""
    precision: Annotated[float, Field(gt=1, le=1e100), NUMERIC] | None = None
    """The factor, above 1, within which a `confidence` share of tests must estimate the life."""
    life: Positive | None = None
    """The required life, a positive number. A test passes if its lower bound exceeds it."""
    power: Annotated[float, Field(ge=0.5, le=0.999999), FRACTION] | None = None
    """The chance that the assumed product must have of passing, from 0.5 to 0.999999."""
    interval: Annotated[Literal["wald", "likelihood", "calibrated"], WORD] | None = None
    """How bounds are set: `wald` (the default), `likelihood`, or `calibrated` by simulation."""
    critical: Critical | None = None
    """Critical values from an earlier calibration, as `{lower: 2.5, upper: 1.7}`."""

    def model_post_init(self, context: Any, /) -> None:
        if self.power and not self.life:
            raise InputError("target.power needs target.life, the life that the test must show.")
        if self.critical and self.interval not in (None, "calibrated"):
            raise InputError("target.critical needs target.interval=calibrated. Remove one.")

    @classmethod
    def displaced(cls, earlier: Any, later: Any) -> list[str]:
        if "critical" in earlier and later.get("interval") in ("wald", "likelihood"):
            return ["critical"]
        if "critical" in later and earlier.get("interval") in ("wald", "likelihood"):
            return ["interval"]
        return []

    @property
    def method(self) -> str:
        return self.interval or ("calibrated" if self.critical else "wald")

    @property
    def is_set(self) -> bool:
        """Whether the study asks for more than the formula's own claims."""
        return bool(self.precision or self.power)

    @property
    def risk(self) -> float:
        return twelve_digits(1 - self.confidence)

    @property
    def z_two_sided(self) -> float:
        return -float(special.ndtri(self.risk / 2))

    @property
    def z_one_sided(self) -> float:
        return -float(special.ndtri(self.risk))

    @property
    def critical_names(self) -> tuple[str, ...]:
        """Those that this target uses, in the order of `critical_values`."""
        return ("lower", "upper", "acceptance") if self.life else ("lower", "upper")

    @property
    def given_critical(self) -> dict[str, float]:
        return self.critical.given() if self.critical else {}

    def critical_values(self) -> tuple[float, float, float]:
        """Lower, upper and acceptance. Those that are not given are the normal ones."""
        given = self.given_critical
        return (
            given.get("lower", self.z_two_sided),
            given.get("upper", self.z_two_sided),
            given.get("acceptance", self.z_one_sided),
        )

    def claims(self, variance: float, log_life: float) -> dict[str, float]:
        """What an estimate of log life with this large-sample variance promises."""
        claims = {
            "no_fit": 0.0,
            "bias": 0.0,
            "variance": variance,
            "precision": self.precision_at(variance),
            "coverage": self.confidence,
        }
        if self.life:
            margin = (log_life - math.log(self.life)) / math.sqrt(variance)
            claims["acceptance"] = float(special.ndtr(margin - self.z_one_sided))
            claims["false_acceptance"] = self.risk
        return claims

    def precision_at(self, variance: float) -> float:
        return unbounded_exp(self.z_two_sided * math.sqrt(variance))

    def needed_variance(self, log_life: float, asker: str) -> float:
        """The largest variance that meets the target. `asker` is the setting that needs one."""
        if not self.is_set:
            raise InputError(
                f"{asker} needs a target. Set target.precision, or target.life and target.power."
            )
        errors = [math.log(self.precision) / self.z_two_sided] if self.precision else []
        if self.life and self.power:
            self.check_conforms(unbounded_exp(log_life))
            separation = max(self.z_one_sided + float(special.ndtri(self.power)), 1e-9)
            errors.append((log_life - math.log(self.life)) / separation)
        return min(errors) ** 2

    def check_conforms(self, life: float) -> None:
        if self.life and life <= self.life * (1 + 1e-9):
            raise InputError(
                f"The assumed product's {life_name(self.quantile)} life ({number(life)}) is not "
                f"above target.life ({number(self.life)}), so no test can pass it with "
                "target.power. Lower target.life, or correct the model."
            )
