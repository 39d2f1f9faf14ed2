"""Reading the plant file: the plant, and under [import] how its order files are read."""

from __future__ import annotations

import re
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError

from meltplan_daemon.errors import brief, mistakes
from meltplan_daemon.files.mistakes import did_you_mean, unreadable
from meltplan_daemon.files.reader.options import ColumnName, ReadOptions
from meltplan_daemon.files.text import read_text
from meltplan_solver.model.plant import Plant

Model = TypeVar("Model", bound=BaseModel)

IN_TOML = {
    "tuple_type": "should be a list in square brackets",
    "dict_type": "should be a table",
    "model_type": "should be a table",
    "too_short": "should not be empty",
}


def read_plant(path: Path) -> Plant:
    return read_plant_file(path)[0]


def read_plant_file(path: Path) -> tuple[Plant, ReadOptions]:
    return parse_plant_file(read_text(path), str(path))


def parse_plant_file(text: str, name: str) -> tuple[Plant, ReadOptions]:
    try:
        keys = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise unreadable(name, _not_toml(text, error)) from None
    causes: list[str] = []
    reading = keys.pop("import", {})
    plant, options = _checked(Plant, keys, "", causes), _checked(ReadOptions, reading, "import", causes)
    if plant is None or options is None:
        raise unreadable(name, *causes)
    if options.parts:
        options = options.replace(parts=str(Path(name).parent / options.parts))
    return plant, options


def _not_toml(text: str, error: Exception) -> str:
    match = re.search(r"at line (\d+)", str(error))
    if not match:
        return f"is not valid TOML: {error}"
    line = text.split("\n")[int(match[1]) - 1].strip()
    hints = {
        "[“”‘’]": "quotation marks should be straight ones",
        r"=\s*\d+,\d": "decimals are written with a point",
        r"=\s*(?!true|false)[A-Za-z]|=\s*\d\d?:\d\d\s*(#|$)": "text and times go in quotation marks",
        "\xa0": "it holds a no-break space",
    }
    hint = next((f"; {advice}" for pattern, advice in hints.items() if re.search(pattern, line)), "")
    return f"is not valid TOML: {error}: {brief(line)}{hint}"


def _checked(model: type[Model], keys: Any, table: str, causes: list[str]) -> Model | None:
    try:
        return model.model_validate(keys)
    except ValidationError as error:
        causes.extend(_causes(model, error, table))
        return None


def _causes(model: type[BaseModel], error: ValidationError, table: str) -> Iterator[str]:
    details = error.errors()
    for detail, (key, cause) in zip(details, mistakes(error), strict=True):
        location = detail["loc"]
        if detail["type"] == "too_short" and detail["input"]:
            continue  # only because its items have mistakes of their own
        if detail["type"] == "extra_forbidden":
            cause = _unknown_key(model, location)
        elif location[:1] == ("columns",) and location[-1] == "[key]":
            cause = f"is not a field; {did_you_mean(str(location[1]), get_args(ColumnName))}"
        elif detail["type"] in IN_TOML:
            cause = "should be written [[furnaces]], once for each" if key == "furnaces" else IN_TOML[detail["type"]]
        key = ".".join(filter(None, (table, key.removesuffix(".[key]"))))
        yield from [f"{key}: {cause}"] if key else cause.split("; ")


def _unknown_key(model: type[BaseModel], location: tuple[int | str, ...]) -> str:
    *path, key = location
    if key in Plant.model_fields and (path or model is not Plant):
        return "is not a key of this table; it belongs at the top, above the first [table]"
    for step in path:
        if step in model.model_fields:
            model = next(_models(model.model_fields[str(step)].annotation), model)
    known = [*model.model_fields, *(["import"] if model is Plant else [])]
    return f"is not a known key; {did_you_mean(str(key), known)}"


def _models(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for inner in get_args(annotation):
        yield from _models(inner)
