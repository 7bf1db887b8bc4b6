"""From keywords to a utility's command line, by its table of options."""
import os
from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from ._inputs import is_path, layer_name, raster_name
from ._messages import UsageError
from ._model import Model
from ._raster import crs_of
from ._workspace import Workspace

Option = dict[str, Any]
# The files of outputs that are to come back as objects, by the option's kind.
EXTENSIONS = {"raster_out": ".tif", "vector_out": ".csv"}


def joined(value: Any, separator: str = ",") -> str:
    if is_path(value):
        return os.fsdecode(value)
    return separator.join(map(str, value)) if isinstance(value, Iterable) else str(value)


def listed(value: Any) -> list[Any]:
    return list(value) if isinstance(value, (list, tuple)) else [value]


def is_model(option: Option) -> bool:
    return str(option["value"]).endswith(".json")


class Arguments:
    """`values` has those options that are given, by their own names."""

    def __init__(self, options: list[Option], values: dict[str, Any], place: tuple[Any, Any],
                 scratch: str) -> None:
        self.options, self.values, self.place, self.scratch = options, values, place, scratch
        self.workspace = Workspace()
        self.maps: dict[str, str] = {}  # by their labels
        self.outputs: dict[str, str] = {}  # by the option's name
        self.unnamed: list[Option] = []  # the outputs that have no file of the user's

    def has_option(self, name: str) -> bool:
        return any(option["name"] == name for option in self.options)

    def raster(self, value: Any, label: str) -> str:
        self.maps[label] = raster_name(value, label, self.workspace, *self.place)
        return self.maps[label]

    def rasters(self, option: Option, value: Any) -> list[str]:
        name = "src" if option["name"] == "i" else option["name"].lower()
        if isinstance(value, Mapping):
            names = [self.raster(item, str(label)) for label, item in value.items()]
            self.workspace.aliases.update(zip(names, map(str, value)))
            return names
        if isinstance(value, (list, tuple)):
            return [self.raster(item, f"{name}[{i}]") for i, item in enumerate(value)]
        return [self.raster(value, name)]

    def file(self, value: Any) -> str:
        model = value.attrs.get("model") if isinstance(value, pd.DataFrame) else value
        if isinstance(model, Model):
            self.workspace.depend_on(model._workspace)
            return model._path
        if not is_path(model):
            raise TypeError("a file is given by its path, and a model also by its table")
        return joined(model)

    def output(self, option: Option, value: Any) -> str:
        name = option["name"]
        if value is not True:
            self.outputs[name] = os.fsdecode(value)
        elif is_model(option):  # from there it names its rasters by absolute paths
            self.outputs[name] = self.workspace.name(".json")
        elif option["kind"] in EXTENSIONS and name != "o":
            self.outputs[name] = os.path.join(self.scratch, name + EXTENSIONS[option["kind"]])
        else:
            raise UsageError(f"{name.lower()} takes the name of a file")
        if value is True:
            self.unnamed.append(option)
        return self.outputs[name]

    def words(self, option: Option, value: Any) -> list[str]:
        """A word for each time that the option is given."""
        kind, name = option["kind"], option["name"]
        if kind.endswith("_out"):
            return [self.output(option, value)]
        if kind == "raster_in":
            return self.rasters(option, value)
        if kind == "named_raster_in" and isinstance(value, Mapping):
            return [key if item is None else f"{key}={self.raster(item, key)}"
                    for key, item in value.items()]
        if kind in ("vector_in", "shape_in"):
            return [layer_name(value, name, self.workspace)]
        if kind == "file_in":
            return list(map(self.file, listed(value)))
        if kind == "crs":
            return [crs_of(value) or ""]
        if name == "reference":
            return [self.maps.get(str(value), joined(value))]
        if isinstance(value, Mapping):
            return [f"{key}={joined(item)}" for key, item in value.items()]
        if option["repeated"]:
            return list(map(joined, listed(value)))
        return [joined(value, " " if kind == "numbers" else ",")]

    def add_implied(self) -> None:
        """A required output that is not named comes back as an object."""
        for option in self.options:
            needed = not option["needs"] or set(option["needs"].split("|")) & set(self.values)
            if option["kind"].endswith("_out") and option["required"] and needed:
                self.values.setdefault(option["name"], True)
        if isinstance(self.values.get("SRC"), (list, tuple, Mapping)) and self.has_option("i"):
            self.values["i"] = self.values.pop("SRC")
        for name in ["points", "germs"]:
            if not is_path(self.values.get(name, "")):
                self.values.setdefault("decimal", "point")

    def build(self) -> list[str]:
        self.add_implied()
        named, operands = [], []
        # A reference may be the label of a map.
        for option in sorted(self.options, key=lambda option: bool(option["name"] == "reference")):
            name = option["name"]
            if name not in self.values:
                continue
            if option["kind"] == "flag":
                named += [f"-{name}"] if self.values[name] else []
            elif option["operand"]:
                operands += self.words(option, self.values[name])
            else:
                named += [f"-{name}={word}" for word in self.words(option, self.values[name])]
        if any(option["kind"] == "vector_out" for option in self.unnamed):
            named.append("-lco=GEOMETRY=AS_XY")
        return [*named, "--", *operands]
