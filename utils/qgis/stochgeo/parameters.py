"""From a command's options to Processing parameters, each named as its option in upper case."""
import re
from typing import Any

from qgis import core

Command = dict[str, Any]
Option = dict[str, Any]

# The option that names the layer of each vector input, and the input that each field is in.
LAYER_OPTIONS = {"cutline": "cl", "zones": "zone_layer", "points": "points_layer",
                 "germs": "points_layer"}
FIELD_OPTIONS = {"zone_field": "ZONES", "marks": "POINTS"}
EXTENT_OPTIONS = {"projwin", "te"}
# The algorithm sets these itself.
IMPLIED = {"overwrite", "q", "progress", "json", *LAYER_OPTIONS.values()}
LEADING_KINDS = ["raster_in", "vector_in", "file_in", "named_raster_in"]
Flags = core.QgsProcessingParameterDefinition


def is_output(option: Option) -> bool:
    return bool(option["kind"].endswith("_out"))


def label_of(option: Option) -> str:
    """Short enough for a dialog; the tooltip has the whole meaning."""
    text = re.split(r"; |: (?=[a-z.0-9])| \((?:default|without)", option["help"])[0]
    return f"{text} (-{option['name']})" if not option["operand"] else str(text)


def takes_many(option: Option, options: list[Option]) -> bool:
    """A repeated SRC is one layer where -i is there to take more."""
    has_list = option["name"] == "SRC" and any(other["name"] == "i" for other in options)
    return bool(option["repeated"]) and not has_list


def number_parameter(name: str, label: str, option: Option) -> Any:
    number = core.QgsProcessingParameterNumber
    whole = option["kind"] == "integer"
    parameter = number(name, label, number.Integer if whole else number.Double,
                       (int if whole else float)(option["default"]) if option["default"] else None)
    if option["least"] is not None:
        parameter.setMinimum(option["least"])
    if option["most"] is not None:
        parameter.setMaximum(min(option["most"], 2 ** 31 - 1))
    if not whole:
        parameter.setMetadata({"widget_wrapper": {"decimals": 4 if option["default"] else 12}})
    return parameter


def input_parameter(name: str, label: str, option: Option, many: bool) -> Any:
    if option["kind"] == "vector_in":
        kinds = [{"cutline": core.QgsProcessing.TypeVectorPolygon,
                  "zones": core.QgsProcessing.TypeVectorAnyGeometry,  # with -buffer
                  }.get(option["name"], core.QgsProcessing.TypeVector)]
        return core.QgsProcessingParameterFeatureSource(name, label, kinds)
    if option["kind"] == "file_in":
        file = core.QgsProcessingParameterFile
        return file(name, label, file.Folder if many else file.File)
    if option["kind"] == "named_raster_in":
        label += ": layers, which a formula calls by their names"
    if many:
        return core.QgsProcessingParameterMultipleLayers(name, label, core.QgsProcessing.TypeRaster)
    return core.QgsProcessingParameterRasterLayer(name, label)


def output_parameter(name: str, label: str, option: Option) -> Any:
    filters = {"plot": "PNG (*.png);;SVG (*.svg);;PDF (*.pdf)", "save_counts": "Counts (*.counts)"}
    if option["kind"] == "file_out":
        parameter = core.QgsProcessingParameterFileDestination(
            name, label, filters.get(option["name"], "Model (*.json)"))
    else:
        parameter = {"raster_out": core.QgsProcessingParameterRasterDestination,
                     "vector_out": core.QgsProcessingParameterVectorDestination,
                     "folder_out": core.QgsProcessingParameterFolderDestination,
                     }[option["kind"]](name, "Table" if option["name"] == "o" else label)
    parameter.setCreateByDefault(option["name"] in ("o", "DIR") or is_required(option, []))
    return parameter


def main_parameter(option: Option, options: list[Option]) -> Any:
    name, label, kind = option["name"].upper(), label_of(option), option["kind"]
    if is_output(option):
        return output_parameter(name, label, option)
    if kind in LEADING_KINDS:
        return input_parameter(name, label, option, takes_many(option, options))
    if kind == "flag":
        return core.QgsProcessingParameterBoolean(name, label, False)
    if kind in ("integer", "number"):
        return number_parameter(name, label, option)
    if kind in ("choice", "choices"):
        words = option["value"].split("|")
        default = words.index(option["default"]) if kind == "choice" and option["default"] else None
        return core.QgsProcessingParameterEnum(name, label, words, kind == "choices", default)
    if kind == "crs":
        return core.QgsProcessingParameterCrs(name, label)
    if option["name"] in EXTENT_OPTIONS:
        return core.QgsProcessingParameterExtent(name, label)
    if option["name"] in FIELD_OPTIONS:
        return core.QgsProcessingParameterField(name, label, None, FIELD_OPTIONS[option["name"]])
    return core.QgsProcessingParameterString(name, label, option["default"] or None,
                                             option["repeated"])


def is_required(option: Option, options: list[Option]) -> bool:
    replaceable = option["name"] == "SRC" and any(other["replaces_source"] for other in options)
    has_twin = option["kind"] in ("shape_in", "named_raster_in")
    return bool(option["required"]) and not (option["needs"] or replaceable or has_twin)


def make_optional(parameter: Any) -> None:
    parameter.setFlags(parameter.flags() | Flags.FlagOptional)


def parameters_of(option: Option, options: list[Option]) -> list[Any]:
    """Two kinds of option take either layers or text, and so have a second parameter."""
    name, made = option["name"], [main_parameter(option, options)]
    if option["kind"] == "shape_in":
        made.append(core.QgsProcessingParameterFeatureSource(
            name.upper() + "_LAYER", f"Or polygons for -{name}",
            [core.QgsProcessing.TypeVectorPolygon]))
    if option["kind"] == "named_raster_in":
        made.append(
            core.QgsProcessingParameterString(name.upper() + "_TEXT",
                                              f"More for -{name}, one {option['value']} to a line",
                                              None, True))
    for parameter in made:
        parameter.setHelp(option["meaning"])
        if not is_required(option, options):
            make_optional(parameter)
        if option["advanced"] or parameter is not made[0]:
            parameter.setFlags(parameter.flags() | Flags.FlagAdvanced)
    return made


def in_dialog_order(options: list[Option]) -> list[Option]:
    """The main inputs first, and the outputs last."""
    shown = [option for option in options if option["name"] not in IMPLIED]
    return sorted(shown, key=lambda option: (
        is_output(option), not (option["operand"] or option["required"])))
