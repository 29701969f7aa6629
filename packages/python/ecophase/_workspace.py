"""From a model, in whichever form it is given, to a workspace that the program can open."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Union

from ._values import as_yaml, is_frame, plain

Model = Union[str, os.PathLike[str]]

# An equation has `=`, and an event or a chain has an arrow.
_STATEMENT = re.compile(r"[=\n→]|->")
_MODEL_KEY = re.compile(r"""(^|[{,])\s*["']?model["']?\s*:""", re.MULTILINE | re.IGNORECASE)


def is_text(model: Model) -> bool:
    """Whether this is a model itself, rather than the name of a file or of a built-in workspace."""
    return isinstance(model, str) and _STATEMENT.search(model) is not None and not os.path.isfile(model)


def is_workspace(text: str) -> bool:
    """Whether a model's text is a whole workspace, rather than its equations."""
    return _MODEL_KEY.search(re.sub("#.*", "", text)) is not None


def write_sections(path: Path, sections: Mapping[str, Any], equations: str | None = None) -> None:
    """The equations are a block from the second line on, so that a message can quote the line of a mistake."""
    lines = [] if equations is None else ["model: |2", *(f"  {line}" for line in equations.splitlines())]
    lines += [f"{as_yaml(key)}: {as_yaml(section)}" for key, section in sections.items()]
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")


def data_section(data: Any) -> Any:
    """For a data frame, a file or a mapping with either, or for a list of such experiments."""
    if isinstance(data, (list, tuple)):
        return [data_section(experiment) for experiment in data]
    if is_frame(data):
        return {"table": plain(data, "data")}
    if isinstance(data, (str, os.PathLike)):
        return {"file": os.path.abspath(data)}

    section = plain(data, "data")
    if isinstance(section, dict) and isinstance(section.get("file"), str):
        section["file"] = os.path.abspath(section["file"])
    return section
