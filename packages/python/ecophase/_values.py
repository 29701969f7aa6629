"""Python's values as the program reads them: in a flag, or in a workspace."""

from __future__ import annotations

import json
import math
import numbers
import os
from collections.abc import Iterable, Mapping
from typing import Any

from ._errors import InputError


def is_frame(value: object) -> bool:
    """Whether this is a data frame of pandas, which need not be installed."""
    return hasattr(value, "to_csv") and hasattr(value, "columns")


def plain(value: Any, place: str) -> Any:
    """`value` as JSON can hold it. A data frame becomes the text of a CSV file. `place` is for messages."""
    if value is None or isinstance(value, (str, bool)):
        return value
    if isinstance(value, os.PathLike):
        return os.path.abspath(value)
    if is_frame(value):
        return value.to_csv(index=any(name is not None for name in value.index.names))

    if isinstance(value, numbers.Integral):
        return int(value)
    if isinstance(value, numbers.Real):
        if not math.isfinite(value):
            raise InputError(f"{place} is {value}, and must be finite")
        return float(value)

    # A series of pandas has items, and is no Mapping.
    if hasattr(value, "items"):
        return {str(key): plain(item, f"{place}[{key!r}]") for key, item in value.items()}
    if hasattr(value, "tolist"):
        return plain(value.tolist(), place)
    if isinstance(value, Iterable):
        return [plain(item, place) for item in value]
    raise InputError(f"{place} is a {type(value).__name__}, and must be a number, text, a list or a mapping")


def as_yaml(value: Any) -> str:
    """A plain value on one line. JSON is YAML too."""
    return json.dumps(value, ensure_ascii=False)


def flags(name: str, value: Any) -> list[str]:
    """The arguments for a plain value: a list is joined by commas, and a mapping repeats the flag."""
    flag = "--" + name.removesuffix("_").replace("_", "-")
    if value is None or value is False:
        return []
    if value is True:
        return [flag]
    if isinstance(value, Mapping):
        return [f"{flag}={key}={_joined(item)}" for key, item in value.items()]
    return [f"{flag}={_joined(value)}"]


def assignments(flag: str, values: Mapping[str, Any]) -> list[str]:
    """The arguments of `--set` or `--init`, where a list keeps its brackets."""
    return [f"{flag}={name}={value if isinstance(value, str) else as_yaml(value)}" for name, value in values.items()]


def _joined(value: Any) -> str:
    return ",".join(map(str, value)) if isinstance(value, list) else str(value)
