"""Lets a command take a dataclass as one parameter, with each of its fields as a flag."""

import dataclasses
import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any, get_args, get_origin


class Only:
    """In `Annotated[Group, Only("a", "b")]`, the fields that this command offers. The rest keep their defaults."""

    def __init__(self, *names: str) -> None:
        self.names = names


def with_flag_groups(command: Callable[..., None]) -> Callable[..., None]:
    """The command as typer should see it, with every dataclass parameter spread out."""
    parameters, groups = [], {}
    for parameter in inspect.signature(command).parameters.values():
        if (group := _group_of(parameter.annotation)) is None:
            parameters.append(parameter.replace(kind=parameter.KEYWORD_ONLY))
            continue
        groups[parameter.name] = group
        for field in group[1]:
            flag = inspect.Parameter(field.name, parameter.KEYWORD_ONLY, default=field.default, annotation=field.type)
            parameters.append(flag)

    @functools.wraps(command)
    def spread_out(**values: Any) -> None:
        gathered = {
            name: kind(**{field.name: values.pop(field.name) for field in fields})
            for name, (kind, fields) in groups.items()
        }
        command(**values, **gathered)

    spread_out.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    spread_out.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return spread_out


def _group_of(annotation: Any) -> tuple[Any, list[dataclasses.Field[Any]]] | None:
    kind, *extras = get_args(annotation) if get_origin(annotation) is Annotated else (annotation,)
    if not dataclasses.is_dataclass(kind):
        return None
    only = next((extra.names for extra in extras if isinstance(extra, Only)), None)
    return kind, [field for field in dataclasses.fields(kind) if only is None or field.name in only]
