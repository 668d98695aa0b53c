"""What the `plan` sections of all kinds of test share."""

from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Literal, TypeAlias

from relplan.models.errors import InputError
from relplan.models.fields import WORD, Positive, Units
from relplan.models.section import Section
from relplan.models.wording import listed

UnitsOrFewest: TypeAlias = Units | Annotated[Literal["fewest"], WORD]
TimeOrShortest: TypeAlias = Positive | Annotated[Literal["shortest"], WORD]


class PlanSection(Section):
    """A `plan` section: the kind of plan that the user asks for, and the lab's limits."""

    key = "plan"
    only_for: ClassVar[Mapping[str, tuple[str, ...]]] = {}
    """The keys that belong to some kinds of plan only, with those kinds."""
    budget: Positive | None = None
    """The most that the test may cost. Of units and time, the planner chooses what is left out."""

    def model_post_init(self, context: Any, /) -> None:
        super().model_post_init(context)
        given = self.given()
        if foreign := self._foreign(given.get("kind"), given):
            name = foreign[0]
            kinds = listed(self.only_for[name], "or")
            raise InputError(
                f"plan.{name} is for plan.kind {kinds}, not {given['kind']}. Remove one of them.",
                keys=[f"plan.{name}", "plan.kind"],
            )
        if self._implied_kinds(given) == set():
            keys = [f"plan.{name}" for name in given if name in self.only_for]
            raise InputError(
                f"{listed(keys)} belong to different kinds of plan. Keep those of one.", keys=keys
            )

    @classmethod
    def displaced(cls, earlier: Mapping[str, Any], later: Mapping[str, Any]) -> list[str]:
        dropped = super().displaced(earlier, later)
        if "budget" in later and "budget" not in earlier:
            dropped += ["units", "groups", "time"]
        if "kind" in later:
            return dropped + cls._foreign(later["kind"], earlier)
        if not (kinds := cls._implied_kinds(later)):
            return dropped
        belongs = {**cls.only_for, "kind": (str(earlier.get("kind")),)}
        return dropped + [k for k in earlier if k in belongs and not kinds & set(belongs[k])]

    @classmethod
    def _implied_kinds(cls, keys: Mapping[str, Any]) -> set[str] | None:
        """The kinds that allow all these keys; None if any kind does."""
        kinds = [set(cls.only_for[name]) for name in keys if name in cls.only_for]
        return set.intersection(*kinds) if kinds else None

    @classmethod
    def _foreign(cls, kind: Any, keys: Mapping[str, Any]) -> list[str]:
        return [name for name in keys if kind and kind not in cls.only_for.get(name, (kind,))]


class DriftPlan(PlanSection):
    """That of a degradation or a destructive test."""

    @classmethod
    def displaced(cls, earlier: Mapping[str, Any], later: Mapping[str, Any]) -> list[str]:
        """New chambers are for the planner to fill, at their own stresses."""
        anew = [key for key in ("high", "levels", "kind") if key in earlier and key not in later]
        dropped = super().displaced(earlier, later)
        return dropped + anew if "chambers" in later else dropped
