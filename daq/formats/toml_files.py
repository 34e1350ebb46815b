"""Plans, grounds and rigs: TOML as people type it, checked against its model."""

import difflib
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar, get_args

import tomli_w
from pydantic import BaseModel, ValidationError

from daq.errors import InputError
from daq.files import StrPath, write_file
from daq.formats.text import read_text
from planner import Ground, SoundingPlan, SpreadPlan

MAX_TOML_BYTES = 4 << 20
_MAX_PROBLEMS = 5
_HINTS = (
    (r"=\s*-?\d+,\d", "Write decimals with a point."),
    (r"[\u201c\u201d\u2018\u2019]", 'Use plain quotes, like "this".'),
    (r'".*\\', "Put text with a backslash in single quotes, and save the file as UTF-8."),
    (r"=\s*-?[\d.]+\s*[^\W\d_]", "Leave the unit out; it is part of the key."),
    (r"=\s*-?\.\d", "Put a zero before the point."),
    (r"=\s*(?!true|false)[A-Za-z/]", "Put text in quotes."),
    (r"^\s*\[\w+\]", "A table that repeats needs double brackets, like [[layer]]."),
    (r"^\s*[^\W\d][^=]*$", "Write key = value, or begin a title or a remark with #."),
)

Model = TypeVar("Model", bound=BaseModel)


def read_ground(path: StrPath) -> Ground:
    """Read and check a ground file, whose keys end in their units."""
    return read_toml(path, Ground, "ground")


def read_plan(path: StrPath) -> SpreadPlan:
    """Read and check the plan of a spread, with positions in metres and times in seconds."""
    return read_toml(path, SpreadPlan, "spread plan")


def read_sounding_plan(path: StrPath) -> SoundingPlan:
    """Read and check the plan of a sounding, with spacings in metres."""
    return read_toml(path, SoundingPlan, "sounding plan")


def write_plan(path: StrPath, plan: SpreadPlan | SoundingPlan, *, overwrite: bool = False) -> None:
    """Save a plan as TOML. A different file of that name is replaced only with `overwrite`."""
    write_file(Path(path), toml_text(plan).encode(), overwrite=overwrite)


def toml_text(model: BaseModel, *, defaults: bool = True) -> str:
    text = tomli_w.dumps(model.model_dump(mode="json", by_alias=True, exclude_none=True, exclude_defaults=not defaults))
    text = re.sub(
        r"^(y_m = 0(\.0)?|geophones_y_m = \[\])\n|, y_m = 0(\.0)?(?=[, ])", "", text, flags=re.MULTILINE
    )  # a plain line
    # A position a line would make a plan too long to print.
    return re.sub(r"\[\n((?: +[-+\d.e]+,\n)+)\]", lambda found: f"[{' '.join(found[1].split())[:-1]}]", text)


def read_toml(path: StrPath, model: type[Model], kind: str) -> Model:
    text = read_text(path, MAX_TOML_BYTES)
    try:
        tables = _lower_keys(tomllib.loads(text), path)
    except InputError:
        raise
    except ValueError as error:  # a syntax error, or a number too long for Python
        raise InputError(f"{path} is not valid TOML: {_explain_syntax(error, text)}") from None
    except RecursionError:
        raise InputError(f"{path} is nested too deeply to be a {kind} file.") from None
    version = tables.get("format_version")
    if isinstance(version, int) and version > max(get_args(model.model_fields["format_version"].annotation)):
        raise InputError(f"{path} has format version {version}, from a newer shotbreak. Update shotbreak to read it.")
    try:
        return model.model_validate(tables)
    except ValidationError as error:
        raise InputError(f"{path} is not a valid {kind} file:\n{explain_problems(error, model)}") from None


def checked(model: type[Model], values: Mapping[str, object]) -> Model:
    """For settings that come from flags or a form rather than a file."""
    try:
        return model.model_validate(values)
    except ValidationError as error:
        raise InputError(f"A setting cannot be used:\n{explain_problems(error, model)}") from None


def revised(model: Model, **changes: object) -> Model:
    """A checked copy with those of the changes that are not None."""
    return checked(
        type(model), model.model_dump() | {key: value for key, value in changes.items() if value is not None}
    )


def explain_problems(error: ValidationError, model: type[BaseModel]) -> str:
    schema = model.model_json_schema()
    keys = {key for table in [schema, *schema.get("$defs", {}).values()] for key in table.get("properties", ())}
    problems = error.errors()[: 10 * _MAX_PROBLEMS]
    # A list whose items all failed is also reported as too short.
    problems = [problem for problem in problems if problem["type"] != "too_short" or not problem["input"]]
    problems.sort(key=lambda problem: problem["type"] != "extra_forbidden")
    return "\n".join(f"  {_explain_problem(problem, keys)}" for problem in problems[:_MAX_PROBLEMS])


def _explain_problem(problem: Mapping[str, Any], keys: set[str]) -> str:
    parts = list(problem["loc"])
    if problem["type"] == "extra_forbidden":
        key = str(parts.pop())
        close = difflib.get_close_matches(key, keys - {key}, n=1)
        advice = f"Did you mean '{close[0]}'?" if close else f"The keys are: {', '.join(sorted(keys))}."
        text = f"unknown key '{key}'. " + ("It belongs under another heading." if key in keys else advice)
    elif problem["type"] == "missing":
        text = f"'{parts.pop()}' is missing." if isinstance(parts[-1], str) else "a value is missing."
    elif problem["type"] == "value_error":
        text = f"{problem['ctx']['error']}."
    elif problem["type"] == "tuple_type" and isinstance(problem["input"], dict):
        text = f"write the heading with double brackets, [[{'.'.join(p for p in parts if isinstance(p, str))}]]."
    else:
        wanted = problem["msg"].replace("Input should", "should").replace("Tuple", "the list").replace("tuple", "list")
        text = f"{wanted}, but is {str(problem['input'])[:60]!r}."
    place = "".join(f" {part + 1}" if isinstance(part, int) else f", {part}" for part in parts)[2:]
    return f"{place}: {text}" if place else text


def _lower_keys(value: Any, path: StrPath) -> Any:
    if isinstance(value, list):
        return [_lower_keys(item, path) for item in value]
    if not isinstance(value, dict):
        return value
    lowered: dict[str, Any] = {}
    for key, item in value.items():
        if key.lower() in lowered:
            raise InputError(f"{path} spells '{key.lower()}' in two ways. Write it the same way throughout.")
        lowered[key.lower()] = _lower_keys(item, path)
    return lowered


def _explain_syntax(error: ValueError, text: str) -> str:
    found = re.search(r"line (\d+)", str(error))
    line = (text.split("\n")[int(found[1]) - 1] if found else text.rstrip().rpartition("\n")[2]).strip()[:120]
    hint = next((hint for pattern, hint in _HINTS if re.search(pattern, line)), "")
    return f"{error}.\n  {line}\n{hint}".rstrip()
