"""Failure mechanisms, with the spans that have been published for them.

These are spans over many products and tests, and not measurements of the user's product.
"""

from typing import Annotated, Literal, NamedTuple, TypeAlias

from relplan.models.errors import InputError
from relplan.models.fields import WORD
from relplan.models.findings import Choice

ESA = "ESA's NRPM handbook"
OUR_DEFAULT = "relplan's default"
WIDE = {
    "shape": "1 to 4",
    "sigma": "0.3 to 1.2",
    "activation_energy": "0.3 to 1.2",
    "exponent": "1 to 8",
    "p_max": "0.3 to 0.99",
    "p_use": "0.3 to 0.99",
}
"""Ranges for a lab that has no idea. The shares are those by the end of the test."""
CYCLING_EXPONENT = "0.1 to 0.5"


class Typical(NamedTuple):
    value: str
    source: str


class Mechanism(NamedTuple):
    laws: tuple[str, ...]
    """Of its stresses, the one that a test nearly always raises first."""
    values: dict[str, Typical]
    further: str = ""
    """What its second stress is."""

    def law_for(self, stresses: int) -> str | list[str]:
        if stresses < 2 or len(self.laws) < 2:
            return self.laws[0]
        return "peck" if self.laws[1] == "humidity" else list(self.laws)


_NASA = "Liu 2013 and 2014 (NASA NEPP)"
MECHANISMS = {
    "electromigration": Mechanism(
        ("arrhenius", "power"),
        {
            "activation_energy": Typical("0.5 to 0.9", f"{ESA} (aluminium); GlobalSino (copper)"),
            "exponent": Typical("1 to 2", "Hofman and Breitling 1970; Tu and Gusak 2019"),
            "distribution": Typical("lognormal", "GlobalSino"),
        },
        "current density",
    ),
    "gate_oxide": Mechanism(
        ("arrhenius", "power"),
        {
            "activation_energy": Typical("0.28 to 1", ESA),
            "distribution": Typical("weibull", "Wu and Suñé 2009"),
        },
        "voltage",
    ),
    "humidity": Mechanism(
        ("arrhenius", "humidity"),
        {
            "activation_energy": Typical("0.3 to 0.95", ESA),
            "exponent": Typical("2.66 to 3", f"{ESA}, after JEP122H; Hallberg and Peck 1991"),
        },
        "humidity",
    ),
    "solder_fatigue": Mechanism(
        ("coffin_manson",),
        {
            "exponent": Typical("1.2 to 2.7", f"{ESA}, after EIA SSB-1.003"),
            "distribution": Typical("weibull", "Circuits Assembly"),
        },
    ),
    "bond_intermetallics": Mechanism(
        ("arrhenius",),
        {
            "activation_energy": Typical(
                "0.56 to 1.2", "Chen; Gan et al.; ElectroComponent Science and Technology 1980"
            ),
            "distribution": Typical("lognormal", "Gan et al."),
        },
    ),
    "bond_fatigue": Mechanism(
        ("coffin_manson",), {"exponent": Typical("3.5 to 5.1", f"{ESA}, after EIA SSB-1.003")}
    ),
    "ceramic_capacitor": Mechanism(
        ("arrhenius", "power"),
        {
            "activation_energy": Typical("1 to 2.6", _NASA),
            "exponent": Typical("3 to 4.5", _NASA),
            "distribution": Typical("weibull", _NASA),
            "shape": Typical("2.2 to 4.2", f"{_NASA}, for one type of part"),
        },
        "voltage",
    ),
    "bearing": Mechanism(
        ("power",),
        {
            "exponent": Typical("3 to 3.33", "Standard Handbook of Machine Design"),
            "distribution": Typical("weibull", "Barringer's Weibull database"),
            "shape": Typical("0.7 to 3.5", "Barringer's Weibull database"),
        },
    ),
    "metal_fatigue": Mechanism(
        ("power",), {"exponent": Typical("3 to 10", "Irvine, Vibrationdata")}
    ),
    "polymer": Mechanism(
        ("arrhenius",),
        {"activation_energy": Typical("0.36 to 1.62", "Celina, Gillen and Assink 2005")},
    ),
    "semiconductor": Mechanism(("arrhenius",), {"activation_energy": Typical("0.3 to 1", ESA)}),
}
MechanismName: TypeAlias = Annotated[
    Literal[
        "electromigration",
        "gate_oxide",
        "humidity",
        "solder_fatigue",
        "bond_intermetallics",
        "bond_fatigue",
        "ceramic_capacitor",
        "bearing",
        "metal_fatigue",
        "polymer",
        "semiconductor",
    ],
    WORD,
]


def missing(name: str, text: str, *others: str, offered: str = "", more: str = "") -> InputError:
    """For a planning value that is not given, with a wide range to paste in its place.

    `others` are keys that would do as well, `offered` is the one with the range if that is another,
    and `more` is what that needs beside it.
    """
    offered = offered or name
    settings = {f"model.{offered}": WIDE[offered]}
    advice = f'If it is not known, give a range, such as model.{offered}="{WIDE[offered]}"{more}.'
    choices = [] if more else [Choice("Not known: take a wide range", settings)]
    keys = [f"model.{key}" for key in (name, *others)]
    return InputError(f"{text} {advice}", keys=keys, choices=choices)
