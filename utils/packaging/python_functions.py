"""The source of the Python package's functions: one for each command, with its options typed."""
import keyword
import re
import textwrap
from typing import Any

from manual import Command, title_of

Option = dict[str, Any]
HEADER = '''"""A function for each utility, made from its table of options."""
from collections.abc import Mapping, Sequence
from typing import Any, Literal, overload

import pandas as pd

from ._raster import Raster
from ._run import run
from ._types import (File, Layer, Length, Map, Maps, NamedMaps, Output, Pairs, Path, Progress,
                     Values)
'''
TYPES = {"flag": "bool", "text": "Values", "integer": "int", "number": "float",
         "numbers": "Sequence[float] | str", "choices": "str | Sequence[str]", "length": "Length",
         "lengths": "Values", "crs": "Any", "raster_in": "Map", "named_raster_in": "NamedMaps",
         "vector_in": "Layer", "shape_in": "Layer", "file_in": "File", "raster_out": "Output",
         "vector_out": "Output", "file_out": "Path", "folder_out": "Path"}
REPEATED_TYPES = {"text": "Pairs", "raster_in": "Maps", "file_in": "File | Sequence[File]"}
# A function returns its table, and its notes go to the log.
LEFT_OUT = {"json", "q", "progress"}
COMMON = [("transform", "Any", "Where bare arrays lie: GDAL's six numbers, or an Affine"),
          ("crs", "Any", "Their CRS"),
          ("config", "Mapping[str, object] | None", "GDAL's configuration options for this run"),
          ("progress", "Progress | None", "Is called with the share that is done")]


def function_name(command: Command) -> str:
    return title_of(command).removeprefix("gdal_").replace(" ", "_")


def keyword_of(option: Option) -> str:
    name = str(option["name"]).lower()
    return name + "_" if keyword.iskeyword(name) else name


def type_of(option: Option, command: Command) -> str:
    kind = option["kind"]
    if kind == "choice":
        return f"Literal[{', '.join(map(repr, option['value'].split('|')))}]"
    takes_more = option["name"] == "SRC" and any(o["name"] == "i" for o in command["options"])
    if option["repeated"] or takes_more:
        return REPEATED_TYPES.get(kind, TYPES[kind])
    return TYPES[kind]


def is_needed(option: Option, command: Command) -> bool:
    replaceable = option["name"] == "SRC" and any(o["replaces_source"] for o in command["options"])
    return bool(option["required"]) and not (option["kind"].endswith("_out") or replaceable)


def options_of(command: Command) -> list[Option]:
    kept = [option for option in command["options"] if option["name"] not in LEFT_OUT]
    return sorted(kept, key=lambda option: not option["operand"])


def signature(command: Command, result: str, given: str = "", absent: str = "") -> str:
    """In an overload, one option may be `given` for certain, or `absent`."""
    parts: list[str] = []
    positional = True
    for option in options_of(command):
        name, kind = keyword_of(option), type_of(option, command)
        after_default = any("=" in part for part in parts)
        if positional and not option["operand"]:
            parts.append("*")
            positional = False
        if option["name"] == absent:
            parts.append(f"{name}: None = None")
        elif option["kind"] == "flag":
            parts.append(f"{name}: bool = False")
        elif is_needed(option, command) or option["name"] == given:
            parts.append(f"{name}: {kind}" + " = ..." * (positional and after_default))
        else:
            parts.append(f"{name}: {kind} | None = None")
    parts += [f"{name}: {kind} = None" for name, kind, _ in COMMON]
    lines = "".join(f"    {part},\n" for part in parts)
    return f"def {function_name(command)}(\n{lines}) -> {result}:"


def reworded(text: str, command: Command) -> str:
    """With the keywords in place of the options."""
    for option in options_of(command):
        written = option["name"] if option["operand"] else "-" + option["name"]
        text = re.sub(rf"(?<![\w-]){written}\b", f"`{keyword_of(option)}`", text)
    return text.removesuffix(". May be repeated")


def docstring(command: Command, returns: str) -> str:
    def entries(pairs: list[tuple[str, str]]) -> list[str]:
        return [textwrap.fill(f"{name}: {text}", 96, initial_indent="    ",
                              subsequent_indent="        ") for name, text in pairs]

    arguments = [(keyword_of(option), reworded(option["meaning"], command))
                 for option in options_of(command)] + [(name, text) for name, _, text in COMMON]
    columns = [(names, reworded(text, command)) for names, text in command["columns"]]
    lines = [f"{command['summary']}, as `{title_of(command)}` gives it.", "",
             "A length is '5px', '30m', '2km', '100ft', or a number in the unit of the CRS.", "",
             "Args:", *entries(arguments), "", "Returns:", f"    {returns}"]
    lines += ["", "Columns:", *entries(columns)] if columns else []
    lines += command["details"].splitlines()
    text = "\n".join(lines).replace("\\", "\\\\").replace('"', r'\"')
    return textwrap.indent(f'"""{text}\n"""', "    ")


def definition(command: Command) -> str:
    output = next((option for option in command["options"]
                   if option["name"] == "DST" and option["kind"] == "raster_out"), None)
    overloads = []
    if not output:
        result, returns = "pd.DataFrame", "The table, with its members in `attrs`."
    elif output["required"] and not output["needs"]:
        result, returns = "Raster", "The raster."
    else:
        switch = output["needs"] or "DST"
        result = "Any"
        returns = f"The table, with its members in `attrs`; with `{switch.lower()}`, a Raster."
        overloads = [signature(command, "pd.DataFrame", absent=switch),
                     signature(command, "Raster", given=switch)]
    values = "".join(f"        {option['name']!r}: {keyword_of(option)},\n"
                     for option in options_of(command))
    return "".join(f"@overload\n{overload} ...\n" for overload in overloads) + (
        f"{signature(command, result)}\n{docstring(command, returns)}\n"
        f"    result: {result} = run({command['name']!r}, {command['mode']!r}, {{\n{values}"
        f"    }}, {', '.join(name for name, _, _ in COMMON)})\n    return result\n")


def functions_module(commands: list[Command]) -> str:
    names = f"__all__ = {list(map(function_name, commands))!r}\n"
    return "\n\n".join([HEADER + "\n" + names, *map(definition, commands)])
