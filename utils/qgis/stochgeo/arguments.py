"""From the values of Processing parameters to a command's arguments."""
import re
from typing import Any

from qgis import core

from .parameters import (EXTENT_OPTIONS, LAYER_OPTIONS, Option, in_dialog_order, is_output,
                         takes_many)

# What the utilities are given as it is. QGIS exports anything else, and any selection or filter.
READABLE = ["gpkg", "shp", "geojson", "fgb", "sqlite", "csv", "tsv", "txt"]


def covariate_name(layer: Any) -> str:
    name = re.sub(r"\W+", "_", layer.name())
    return "_" + name if name[:1].isdigit() else name


def raster_path(layer: Any) -> str:
    if layer is None or layer.providerType() != "gdal":
        raise core.QgsProcessingException("StochGeo needs rasters that GDAL can read")
    return str(layer.source())


class Arguments:
    def __init__(self, algorithm: Any, values: dict[str, Any], context: Any, feedback: Any) -> None:
        self.algorithm, self.values = algorithm, values
        self.context, self.feedback = context, feedback
        self.options: list[Option] = algorithm.command["options"]
        self.given: dict[str, list[str]] = {}
        self.outputs: dict[str, str] = {}

    def is_set(self, name: str) -> bool:
        value = self.values.get(name)
        empty = isinstance(value, (str, list)) and not value
        return not (value is None or value == core.NULL or empty)

    def read(self, kind: str, name: str, *more: Any) -> Any:
        return getattr(self.algorithm, "parameterAs" + kind)(self.values, name, self.context, *more)

    def lines(self, name: str) -> list[str]:
        return [line.strip() for line in self.read("String", name).splitlines() if line.strip()]

    def vector(self, option: Option, name: str) -> list[str]:
        path, layer = self.read("CompatibleSourceLayerPathAndLayerName", name, READABLE, "gpkg",
                                self.feedback)
        layer_option = LAYER_OPTIONS[option["name"]]
        if layer:
            self.given[layer_option] = [layer]
        crs = self.read("Source", name).sourceCrs()  # which the user may have set in QGIS
        if layer_option == "points_layer" and crs.isValid():
            code = crs.authid()
            self.given["points_srs"] = [code if code.startswith("EPSG") else crs.toWkt()]
        return [path]

    def extent(self, option: Option, name: str) -> list[str]:
        rasters = [self.read("RasterLayer", other) for other in ["SRC", "GRID", "LIKE"]
                   if self.is_set(other)]
        rasters += self.read("LayerList", "COV") if self.is_set("COV") else []
        crs = rasters[0].crs() if rasters else core.QgsCoordinateReferenceSystem()
        box = self.read("Extent", name, self.read("Crs", "A_SRS") if self.is_set("A_SRS") else crs)
        north_first = option["name"] == "projwin"
        first, last = sorted([box.yMinimum(), box.yMaximum()], reverse=north_first)
        return [repr(value) for value in [box.xMinimum(), first, box.xMaximum(), last]]

    def words(self, option: Option, name: str) -> list[str]:
        kind = option["kind"]
        if kind == "flag":
            return [""] if self.read("Boolean", name) else []
        if kind in ("integer", "number"):
            value = self.read("Int" if kind == "integer" else "Double", name)
            return [] if option["default"] and value == float(option["default"]) else [repr(value)]
        if kind in ("choice", "choices"):
            choices = option["value"].split("|")
            return [",".join(choices[index] for index in self.read("Enums", name))]
        if kind == "crs":
            return [self.read("Crs", name).toWkt()] if self.read("Crs", name).isValid() else []
        if kind == "vector_in":
            return self.vector(option, name)
        if kind == "named_raster_in":
            return [f"{covariate_name(layer)}={raster_path(layer)}"
                    for layer in self.read("LayerList", name)]
        if kind == "raster_in":
            many = takes_many(option, self.options)
            layers = self.read("LayerList", name) if many else [self.read("RasterLayer", name)]
            return [raster_path(layer) for layer in layers]
        if kind == "numbers":
            if option["name"] in EXTENT_OPTIONS:
                return self.extent(option, name)
            return str(self.read("String", name)).replace(",", " ").split()
        return self.lines(name) if option["repeated"] else [self.read("String", name)]

    def add_input(self, option: Option) -> None:
        name = option["name"].upper()
        words = self.words(option, name) if self.is_set(name) else []
        if option["kind"] == "named_raster_in" and self.is_set(name + "_TEXT"):
            words += self.lines(name + "_TEXT")
        if option["kind"] == "shape_in" and self.is_set(name + "_LAYER"):
            words = [
                self.read("CompatibleSourceLayerPath", name + "_LAYER", ["shp", "geojson"], "gpkg",
                          self.feedback)
            ]
        if words and words != [option["default"] or None]:
            self.given[option["name"]] = words

    def add_output(self, option: Option) -> None:
        """An output that the other options leave no use for is left out, such as the table of a
        moving window; one that they call for is made up."""
        name = option["name"].upper()
        needed = not option["needs"] or any(other in self.given
                                            for other in option["needs"].split("|"))
        if needed and option["needs"] and option["required"] and not self.is_set(name):
            self.values = {**self.values, name: core.QgsProcessingOutputLayerDefinition(
                core.QgsProcessing.TEMPORARY_OUTPUT, self.context.project())}
        excluded = option["name"] == "o" and any("o" in other["excludes"].split("|")
                                                 for other in self.options
                                                 if other["name"] in self.given)
        if excluded or not self.is_set(name):
            return
        is_layer = option["kind"] in ("raster_out", "vector_out")
        self.outputs[name] = self.read("OutputLayer" if is_layer else "FileOutput", name)
        self.given[option["name"]] = [self.outputs[name]]

    def build(self) -> list[str]:
        for option in in_dialog_order(self.options):
            (self.add_output if is_output(option) else self.add_input)(option)
        named, operands = ["-overwrite", "-progress"], []
        for option in self.options:
            flag, words = "-" + option["name"], self.given.get(option["name"], [])
            if option["operand"]:
                operands += words
            elif option["kind"] == "numbers" and words:
                named += [flag, *words]
            else:
                named += [part for word in words for part in [flag, word][:1 + option["arity"]]]
        return [*named, "--", *operands]
