"""The `cost` section."""

from typing import Any

from relplan.models.errors import InputError
from relplan.models.fields import NotNegative
from relplan.models.section import Section


class Cost(Section):
    """The prices that make up a test's cost."""

    key = "cost"

    fixed: NotNegative = 0.0
    """The cost of setting the test up. Like every cost, it cannot be negative."""
    failed_unit: NotNegative = 0.0
    """The cost of each unit that fails, 0 or more."""
    surviving_unit: NotNegative = 0.0
    """The cost of each unit that survives, 0 or more."""
    unit_time: NotNegative = 0.0
    """The cost of running one unit for one unit of time, 0 or more."""
    elapsed_time: NotNegative = 0.0
    """The cost of each unit of time until the test ends, 0 or more."""
    reading: NotNegative | None = None
    """In a degradation or destructive test, the cost of reading one unit once, 0 or more."""

    @property
    def is_set(self) -> bool:
        return any(self.given().values())

    def of(
        self, failures: Any, survivors: Any, total_time: Any, duration: Any, readings: int = 0
    ) -> Any:
        if self.reading and not readings:
            raise InputError(
                "cost.reading is for test=degradation or destructive, which read wear. Remove it.",
                keys=["cost.reading"],
            )
        of_units = self.fixed + self.failed_unit * failures + self.surviving_unit * survivors
        of_units += (self.reading or 0.0) * readings
        return of_units + self.unit_time * total_time + self.elapsed_time * duration
