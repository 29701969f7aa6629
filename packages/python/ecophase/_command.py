"""One call of a command: its arguments on the way in, and its result or its error on the way out."""

from __future__ import annotations

import json
import os
import re
import tempfile
import textwrap
import warnings
from collections.abc import Mapping
from pathlib import Path
from subprocess import CompletedProcess
from typing import Any, Protocol

from ._errors import EcophaseError, InputError, Note, UnfinishedError
from ._program import execute
from ._result import Result
from ._values import assignments, flags, plain
from ._workspace import Model, data_section, is_text, is_workspace, write_sections

# The program's exit statuses.
_UNFINISHED = 1
_BAD_INPUT = 2


class Command(Protocol):
    """`run` with its command chosen."""

    def __call__(
        self,
        model: Model | None = None,
        *,
        parameters: Mapping[str, Any] | None = None,
        initial: Mapping[str, Any] | None = None,
        data: object = None,
        sections: Mapping[str, Any] | None = None,
        **options: object,
    ) -> Result: ...


def run(
    command: str,
    model: Model | None = None,
    *,
    parameters: Mapping[str, Any] | None = None,
    initial: Mapping[str, Any] | None = None,
    data: object = None,
    sections: Mapping[str, Any] | None = None,
    **options: object,
) -> Result:
    """Runs a command of ecophase, and returns its JSON.

    Args:
        command: As on the command line, such as "simulate".
        model: Equations, the text of a workspace, a file, or the name of a built-in workspace.
        parameters: A number, a formula, a list or a matrix for each name.
        initial: Starting values, likewise.
        data: A data frame or a file; a mapping with the keys of the `data` section; or a list of these.
        sections: Other sections of the workspace, such as `bounds`.
        options: The command's flags, as `points=11`, `reduced=True` or `from_=0`.

    Raises:
        InputError: The model or an argument has a mistake.
        UnfinishedError: The computation could not finish.
    """
    arguments = [argument for name, value in options.items() for argument in flags(name, plain(value, name))]
    parameters = _by_name(parameters, "parameters")
    initial = _by_name(initial, "initial")
    changes = _by_name(sections, "sections")
    if data is not None:
        changes["data"] = data_section(data)

    with tempfile.TemporaryDirectory(prefix="ecophase-") as name:
        folder = Path(name)
        if isinstance(model, str) and is_text(model) and not is_workspace(model):
            given = {key: values for key, values in [("parameters", parameters), ("initial", initial)] if values}
            write_sections(folder / "model", {**changes, **given}, textwrap.dedent(model))
            arguments += ["--", str(folder / "model")]
        else:
            arguments += assignments("--set", parameters) + assignments("--init", initial)
            if model is not None:
                arguments += ["--", _workspace(model, changes, folder)]

        finished = execute([command, "--json", *arguments])
        for note in re.findall(r"^note: (.*)", finished.stderr, flags=re.MULTILINE):
            warnings.warn(note, Note, stacklevel=2)
        return _outcome(finished, folder)


def _by_name(values: Mapping[str, Any] | None, place: str) -> dict[str, Any]:
    named = {} if values is None else plain(values, place)
    if not isinstance(named, dict):
        raise InputError(f"{place} must be a mapping from names to values")
    return named


def _workspace(model: Model, changes: Mapping[str, Any], folder: Path) -> str:
    """The name under which the program finds the workspace, with its sections changed."""
    name = os.fspath(model)
    if is_text(model):
        (folder / "model").write_text(textwrap.dedent(name), encoding="utf-8")
        name = str(folder / "model")
    if not changes:
        return name

    write_sections(folder / "sections", changes)
    changed = str(folder / "workspace")
    _outcome(execute(["import", "--json", f"--sections={folder / 'sections'}", "-o", changed, "--", name]), folder)
    return changed


def _outcome(finished: CompletedProcess[str], folder: Path) -> Result:
    """The result, or else the error that the exit status stands for."""
    try:
        result = Result(json.loads(finished.stdout))
    except json.JSONDecodeError:
        result = None
    if finished.returncode == 0 and result is not None:
        return result

    # The folder is about to go, so its name would only mislead.
    message = re.sub(r"^note: .*\n", "", finished.stderr, flags=re.MULTILINE)
    message = message.replace(f"{folder}{os.sep}", "").removeprefix("error: ").rstrip()
    if finished.returncode == _BAD_INPUT:
        raise InputError(message)
    if finished.returncode == _UNFINISHED:
        raise UnfinishedError(message, result)
    raise EcophaseError(f"ecophase gave no result, and ended with status {finished.returncode}. {message}".strip())
