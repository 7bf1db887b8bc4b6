"""From the values of Processing parameters to a command's arguments."""
import re
from pathlib import Path
from typing import Any

from qgis import core

from .parameters import EXTENT_OPTIONS, LAYER_OPTIONS, Command, Option, is_output, takes_many
from .rasters import RasterView

# What the utilities are given as it is. QGIS exports anything else, and any selection or filter.
READABLE = ["gpkg", "shp", "geojson", "fgb", "sqlite", "csv", "tsv", "txt"]
LONGEST_NAME_BYTES = 63


def covariate_name(layer_name: str) -> str:
    name = re.sub(r"\W+", "_", layer_name)
    name = "_" + name if name[:1].isdigit() else name
    return name.encode()[:LONGEST_NAME_BYTES].decode(errors="ignore")


def names_in(option: Option, relation: str) -> set[str]:
    return set(filter(None, option[relation].split("|")))


class Arguments:
    """`given` has the words of each option that the values of an algorithm's parameters set."""

    def __init__(self, algorithm: Any, values: dict[str, Any], context: Any, feedback: Any) -> None:
        self.algorithm, self.values = algorithm, values
        self.context, self.feedback = context, feedback
        self.options: list[Option] = algorithm.command["options"]
        self.given: dict[str, list[str]] = {}
        self.outputs: dict[str, str] = {}
        self.warnings: list[str] = []
        self.points_name = ""
        # Each raster layer, with its option and what comes before its file in the word.
        self.rasters: list[tuple[str, str, RasterView]] = []
        shown = algorithm.dialog_options()
        for option in (option for option in shown if not is_output(option)):
            self.add_input(option)
        views = self.add_rasters()
        for option in filter(is_output, shown):
            self.add_output(option)
        if views and any(path.endswith((".json", ".vrt")) for path in self.outputs.values()):
            self.warnings.append(
                f"The nodata or the open options of {', '.join(views)} are in a temporary file, "
                "so a model file or a .vrt that names it will work only in this session.")

    def add_rasters(self) -> list[str]:
        """Returns the names of the layers that needed a temporary file."""
        own = self.rasters[0][2].as_options() if len(self.rasters) == 1 else None
        others = any(option["kind"] in ("file_in", "named_raster_in")
                     for option in self.options if option["name"] in self.given)
        free = {option["name"] for option in self.options} - set(self.given)
        by_options = own is not None and set(own) <= free and not others
        self.given.update(own if own and by_options else {})
        views = []
        for name, lead, raster in reversed(self.rasters):
            path = raster.path if by_options else raster.as_file()
            self.given[name] = [lead + path, *self.given.get(name, [])]
            if path != raster.path:
                views.append(raster.name)
        return views

    def subject(self) -> list[str]:
        """The words that say what a result is of."""
        names = [raster.name for _, _, raster in self.rasters]
        model = self.given.get("MODEL", []) + self.given.get("IN", [])
        name = self.points_name or next(iter(names + [Path(path).stem for path in model]), "")
        return ["of", name] if name else []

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
        if layer_option == "points_layer":
            self.points_name = Path(self.read("Source", name).sourceName()).stem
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
        if kind in ("raster_in", "named_raster_in"):
            many = takes_many(option, self.options)
            layers = self.read("LayerList", name) if many else [self.read("RasterLayer", name)]
            for raster in map(RasterView, layers):
                lead = covariate_name(raster.name) + "=" if kind == "named_raster_in" else ""
                self.rasters.append((option["name"], lead, raster))
            return []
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
            words = [self.read("CompatibleSourceLayerPath", name + "_LAYER", ["shp", "geojson"],
                               "gpkg", self.feedback)]
        if words and words != [option["default"] or None]:
            self.given[option["name"]] = words

    def add_output(self, option: Option) -> None:
        """An output that the other options leave no use for is left out, such as the table of a
        moving window; one that they call for is made up."""
        name = option["name"].upper()
        needed = option["required"] and names_in(option, "needs") & set(self.given)
        if needed and not self.is_set(name):
            self.values = {**self.values, name: core.QgsProcessingOutputLayerDefinition(
                core.QgsProcessing.TEMPORARY_OUTPUT, self.context.project())}
        excluded = option["name"] == "o" and self.clashes(option, self.options)
        if excluded or not self.is_set(name):
            return
        is_layer = option["kind"] in ("raster_out", "vector_out")
        self.outputs[name] = self.read("OutputLayer" if is_layer else "FileOutput", name)
        self.given[option["name"]] = [self.outputs[name]]

    def clashes(self, option: Option, options: list[Option]) -> bool:
        excluded = any(option["name"] in names_in(other, "excludes")
                       for other in options if other["name"] in self.given)
        return excluded or bool(names_in(option, "excludes") & set(self.given))

    def add_plot(self, command: Command) -> bool:
        """Asks for a plot if the user has not and there can be one. Returns whether it did."""
        option = next((option for option in command["options"] if option["name"] == "plot"), None)
        if not option or "plot" in self.given or self.clashes(option, command["options"]):
            return False
        if option["needs"] and not names_in(option, "needs") & set(self.given):
            return False
        self.given["plot"] = [core.QgsProcessingUtils.generateTempFilename("plot.png")]
        return True

    def build(self, command: Command) -> list[str]:
        """The command gets those of the options that it has."""
        named, operands = ["-overwrite", "-progress"], []
        for option in command["options"]:
            flag, words = "-" + option["name"], self.given.get(option["name"], [])
            if option["operand"]:
                operands += words
            elif option["kind"] == "numbers" and words:
                named += [flag, *words]
            elif option["kind"] == "flag" and words:
                named.append(flag)
            else:
                named += [part for word in words for part in [flag, word]]
        return [*named, "--", *operands]
