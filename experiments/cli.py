"""The `relplan` command. It imports little, so that help and usage errors come at once."""

import argparse
import gc
import os
import sys
from collections.abc import Sequence
from typing import NoReturn

import relplan
from relplan.models.errors import InputError
from relplan.models.wording import printable

TESTS = ("alt", "sudden_death", "degradation", "qualification")
STUDY_COMMANDS = {
    "plan": ("the plan and its claims, by formula", "plan.units=fewest target.precision=2"),
    "validate": ("plan, simulate, refit, judge and report", "plan.units=80 run.replicates=1e6"),
    "improve": ("redesign by simulation, then validate", "plan.units=fewest target.precision=2"),
    "sensitivity": (
        "the same plan when the planning values are wrong",
        "'sensitivity.sigma=[0.4,0.8]'",
    ),
}
EXAMPLES = """examples:
  relplan new alt                              write alt.yaml, a study to edit
  relplan validate alt.yaml                    plan the test, and prove the plan by simulation
  relplan validate alt.yaml plan.units=80      change any key of the study
  relplan validate -m alt.yaml plan.units=40,60,80
  relplan improve alt.yaml                     repair a plan that is judged 'revise'
  relplan fit lives.csv stress.law=arrhenius stress.use=130

exit status: 0 when finished, 2 for bad input; with --strict, 1 unless the verdict is 'adopt'"""
FIT_EXAMPLES = """examples:
  relplan fit lives.csv stress.law=arrhenius stress.use=130 model.distribution=lognormal
  relplan fit wear.xlsx test=degradation stress.use=40 model.threshold=30
  relplan fit run_sheet.csv --study alt.yaml"""


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message[:1].upper()}{message[1:]}. See {self.prog} --help.")


def parser() -> argparse.ArgumentParser:
    style = argparse.RawDescriptionHelpFormatter
    root = _Parser(
        prog="relplan",
        description=relplan.__doc__,
        epilog=EXAMPLES,
        formatter_class=style,
        allow_abbrev=False,
    )
    root.add_argument("--version", action="version", version=f"relplan {relplan.__version__}")
    commands = root.add_subparsers(dest="command", metavar="COMMAND", required=True)

    def add(name: str, summary: str, examples: str) -> argparse.ArgumentParser:
        return commands.add_parser(
            name,
            help=summary,
            description=summary,
            epilog=examples,
            formatter_class=style,
            allow_abbrev=False,
        )

    for name, (summary, example) in STUDY_COMMANDS.items():
        command = add(
            name,
            summary,
            f"examples:\n  relplan {name} alt.yaml\n  relplan {name} alt.yaml {example}\n  "
            f"relplan {name} -m alt.yaml plan.units=40,60,80",
        )
        command.add_argument(
            "study", metavar="STUDY", help="a study file, or an earlier run's result.json"
        )
        command.add_argument(
            "-m",
            "--multirun",
            action="store_true",
            help="sweep over key=a,b and key=range(a,b,step)",
        )
        _add_common(command)
    command = add("fit", "a lab's data in, a model and a life estimate out", FIT_EXAMPLES)
    command.add_argument("data", metavar="DATA", help="a CSV, TSV or xlsx file")
    command.add_argument(
        "--study", metavar="STUDY", help="take the settings from the study that planned the test"
    )
    _add_common(command)
    command = add(
        "new",
        "write a commented study file to start from",
        "example:\n  relplan new alt bonding.yaml",
    )
    command.add_argument(
        "kind",
        metavar="KIND",
        choices=TESTS,
        type=lambda text: text.lower().replace("-", "_"),
        help=", ".join(TESTS),
    )
    command.add_argument(
        "file", metavar="FILE", nargs="?", help="where to write it; by default KIND.yaml"
    )
    command = add(
        "experiment",
        "run a named experiment, or list them",
        "example:\n  relplan experiment papers",
    )
    command.add_argument("name", metavar="NAME", nargs="?", help="leave it out for the list")
    command.add_argument(
        "overrides",
        metavar="key=value",
        nargs="*",
        default=[],
        help="run keys, such as run.out=folder",
    )
    return root


def _add_common(command: argparse.ArgumentParser) -> None:
    command.add_argument(
        "overrides", metavar="key=value", nargs="*", default=[], help="any key of the study"
    )
    command.add_argument("--json", action="store_true", help="print result.json and nothing else")
    command.add_argument(
        "--strict", action="store_true", help="exit with 1 unless the verdict is 'adopt'"
    )


def _parse(argv: Sequence[str]) -> argparse.Namespace:
    """Flags may stand anywhere, even before the command or between two overrides."""
    words = list(argv)
    while (
        len(words) > 1
        and words[0] in ("-m", "--multirun", "--json", "--strict")
        and not all(w.startswith("-") for w in words)
    ):
        words.append(words.pop(0))
    root = parser()
    arguments, rest = root.parse_known_args(words or ["--help"])
    if unknown := [word for word in rest if word.startswith("-") or "overrides" not in arguments]:
        root.error(f"{unknown[0]} is not an option of relplan {arguments.command}")
    arguments.overrides = [*getattr(arguments, "overrides", []), *rest]
    return arguments


def main(argv: Sequence[str] | None = None) -> int:
    for stream in sys.stdout, sys.stderr:
        if hasattr(stream, "reconfigure"):  # A console's code page may lack a degree sign.
            stream.reconfigure(errors="replace")
    for name in "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS":
        os.environ.setdefault(name, "1")  # Our matrices are tiny, and the cores are for replicates.
    try:
        arguments = _parse(sys.argv[1:] if argv is None else argv)
        from relplan.experiments.actions import act

        return act(arguments)
    except InputError as error:
        print(f"relplan: {printable(str(error))}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print(
            "relplan: interrupted. The same command keeps a sweep's finished jobs.", file=sys.stderr
        )
        return 130
    except BrokenPipeError:  # The reader, such as `head`, has seen enough.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141


def console_script() -> int:
    """`main`, in a process of its own.

    Imports make a few hundred thousand objects that live to the end. The garbage collector would
    walk them again and again, and once more on exit, for a quarter of a short run's time.
    """
    gc.set_threshold(200_000)
    status = main()
    gc.freeze()
    return status
