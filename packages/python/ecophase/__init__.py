"""Population dynamics with ecophase, from Python.

Each command of the program is a function here, and each of its flags a keyword:

    run = ecophase.simulate("x' = r*x*(1 - x)", parameters={"r": 2}, initial={"x": 0.1}, time=5)
    run["final"]["x"]
    run.table()

`ecophase --help` lists the commands. One that is a keyword of Python ends in `_`, as `continue_`.
"""

import functools
import keyword

from ._command import Command, run
from ._errors import EcophaseError, InputError, Note, UnfinishedError
from ._program import commands
from ._result import Result

__all__ = ["Command", "EcophaseError", "InputError", "Note", "Result", "UnfinishedError", "commands", "run"]


def __getattr__(name: str) -> Command:
    """The command of that name. The program is asked which it has, so a new one needs no code here."""
    command = name.removesuffix("_").replace("_", "-")
    if name.startswith("_") or command not in commands():
        raise AttributeError(f"ecophase has no command {name!r}; ecophase.commands() lists them")
    return functools.partial(run, command)


def __dir__() -> list[str]:
    """So that a prompt or a notebook completes the commands' names."""
    names = (command.replace("-", "_") for command in commands())
    return [*__all__, *(f"{name}_" if keyword.iskeyword(name) else name for name in names)]
