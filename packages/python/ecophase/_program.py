"""Finding the program, and running it."""

from __future__ import annotations

import functools
import importlib.metadata
import os
import re
import shutil
import subprocess
from collections.abc import Sequence

from ._errors import EcophaseError


def find_program() -> str:
    """The one that `ECOPHASE` names, or else the wheel's own, or else the first on the `PATH`."""
    program = os.environ.get("ECOPHASE") or _installed_with_module() or shutil.which("ecophase")
    if program is None:
        raise EcophaseError("the program ecophase is not on the PATH; install it, or set ECOPHASE to its path")
    return program


@functools.cache
def _installed_with_module() -> str | None:
    try:
        files = importlib.metadata.files("ecophase") or []
    except importlib.metadata.PackageNotFoundError:
        return None

    paths = (str(file.locate()) for file in files if file.parts[-2:] == ("bin", "ecophase"))
    return next(filter(os.path.isfile, paths), None)


def execute(arguments: Sequence[str]) -> subprocess.CompletedProcess[str]:
    """Runs the program without a shell, so that an argument is never taken for code."""
    program = find_program()
    try:
        return subprocess.run(
            [program, *arguments],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            encoding="utf-8",
            errors="replace",
            check=False,
        )
    except OSError as error:
        raise EcophaseError(f"{program} cannot be run: {error.strerror}") from error


def commands() -> list[str]:
    """The names of the program's commands, as its help lists them."""
    listing = execute(["--help"]).stdout.partition("Commands:\n")[2].partition("\n\n")[0]
    return re.findall(r"^  (\S+)", listing, flags=re.MULTILINE)
