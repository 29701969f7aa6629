"""A command's JSON, and the tables in it. These are found by their shape, whatever the command."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas

Row = dict[str, Any]


class Result(dict[str, Any]):
    """A command's JSON object, as a dictionary."""

    def rows(self, *keys: str) -> list[Row]:
        """A table as a dictionary for each row.

        Without keys it is the time series, or else the first table, or else the lists side by side.
        With several, as `rows("branches", "samples")`, it is the inner tables one below the other.
        """
        if not keys:
            return self._main_rows()

        if len(keys) == 1 and isinstance(self[keys[0]], dict):
            return _by_name(self, self[keys[0]])
        return _records(self, keys)

    def table(self, *keys: str) -> pandas.DataFrame:
        """The same as `rows`, as a data frame."""
        try:
            import pandas
        except ImportError as error:
            raise ImportError("table() needs pandas; install it, or call rows()") from error
        return pandas.DataFrame(self.rows(*keys))

    def _main_rows(self) -> list[Row]:
        if isinstance(self.get("t"), list):
            return _time_series(self)
        for key, value in self.items():
            if _is_records(value) or _is_state(value):
                return self.rows(key)

        columns = {key: value for key, value in self.items() if isinstance(value, list)}
        if len({len(column) for column in columns.values()}) != 1:
            raise ValueError(f"this result has no table; its keys are {', '.join(self)}")
        return _side_by_side(columns)


def _is_records(value: Any) -> bool:
    return isinstance(value, list) and all(isinstance(item, dict) for item in value)


def _is_state(value: Any) -> bool:
    return isinstance(value, dict) and bool(value) and not any(isinstance(v, (dict, list)) for v in value.values())


def _flattened(record: Row, prefix: str = "") -> Row:
    """With `state.x` for the `x` in `state`."""
    row: Row = {}
    for key, value in record.items():
        if isinstance(value, dict):
            row.update(_flattened(value, f"{prefix}{key}."))
        else:
            row[prefix + key] = value
    return row


def _time_series(result: Row) -> list[Row]:
    """A column for each list of numbers, within an object, that is as long as `t`."""
    times = result["t"]
    columns = {"t": times}
    for key, group in result.items():
        if not isinstance(group, dict):
            continue
        for name, values in group.items():
            if isinstance(values, list) and len(values) == len(times) and not any(isinstance(v, list) for v in values):
                columns[name if key == "series" else f"{key}.{name}"] = values
    return _side_by_side(columns)


def _side_by_side(columns: dict[str, list[Any]]) -> list[Row]:
    return [dict(zip(columns, values)) for values in zip(*columns.values())]


def _by_name(result: Row, wanted: Row) -> list[Row]:
    """A row for each name in `wanted`, and a column for each object that has just those names."""
    alike = {key: value for key, value in result.items() if isinstance(value, dict) and value.keys() == wanted.keys()}
    return [_flattened({"name": name, **{key: value[name] for key, value in alike.items()}}) for name in wanted]


def _records(parent: Row, keys: tuple[str, ...]) -> list[Row]:
    """The rows of an inner table say which outer row they come from, counting from 0."""
    key, *inner = keys
    records = parent[key]
    if not _is_records(records):
        raise ValueError(f"{key!r} is not a table")
    if not inner:
        return [_flattened(record) for record in records]
    return [{key: place, **row} for place, record in enumerate(records) for row in _records(record, tuple(inner))]
