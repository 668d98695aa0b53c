"""A world: how a product really behaves, which need not be as any model of its family says."""

from dataclasses import dataclass, fields, replace
from typing import Any, ClassVar, Generic, Self, TypeVar, cast

M = TypeVar("M")


@dataclass(frozen=True)
class World(Generic[M]):
    """A model's parameters, and the ways in which the product departs from that model.

    Only simulation draws from one: no plan or fit ever assumes it. A plain model is the simplest
    world, so a subclass extends its `family`, and its own fields are the departures. Its `life`,
    `with_life` and `share_failed` are those of the whole population in use.
    """

    family: ClassVar[type[Any]]

    @classmethod
    def around(cls, product: M) -> Self:
        """The product as a world of this kind, if it is not one yet."""
        if isinstance(product, cls):
            return product
        return cls(**{field.name: getattr(product, field.name) for field in fields(cls.family)})

    @property
    def departures(self) -> list[str]:
        shared = {field.name for field in fields(self.family)}
        return [f.name for f in fields(self) if f.name not in shared and getattr(self, f.name)]

    def but(self, **changes: Any) -> M:
        """With other values. Without any departure it is a plain model, and so can equal one."""
        world = replace(self, **changes)
        if world.departures:
            return cast(M, world)
        plain: M = self.family(**{f.name: getattr(world, f.name) for f in fields(self.family)})
        return plain
