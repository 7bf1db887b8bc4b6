"""Names and styles for the layers that an algorithm loads."""
import math
import re
from typing import Any

import numpy as np
from qgis import core
from qgis.PyQt.QtGui import QColor

SAMPLE_SIDE = 256
# The ramp's colours stand at these shares of the pixels, so skewed values use all of it.
QUANTILES = np.linspace(0.02, 0.98, 9)
ZONE_CLASSES = 5
MOST_PATCH_COLOURS = 2000
GOLDEN_TURN = (3 - math.sqrt(5)) / 2
# The column that colours zones: the first of these that there is, or else the first of numbers.
# Those marked are along a curve, whose middle says more than its ends.
MAIN_COLUMNS = {"gbl_normalised": True, "normalised": True, "value": True, "intensity": False,
                "coverage": False, "ed": False}
SIDE_COLUMN = re.compile(r"(_se|_diff|_p|_by_area)(_|$)|^(blocks|buffer|radius|patch)(_|$)")
Shader = core.QgsColorRampShader


def ramp() -> Any:
    """Viridis, unless the user has deleted that."""
    return (core.QgsStyle.defaultStyle().colorRamp("Viridis")
            or core.QgsGradientColorRamp(QColor("#440154"), QColor("#fde725")))


def shade(layer: Any, items: list[tuple[float, QColor]], kind: Any) -> None:
    low, high = items[0][0], items[-1][0]
    function = Shader(low, high, ramp(), kind, Shader.Quantile)
    function.setColorRampItemList(
        [Shader.ColorRampItem(value, colour, f"{value:.4g}") for value, colour in items])
    legend = core.QgsColorRampLegendNodeSettings()
    legend.setUseContinuousLegend(False)  # in which skewed stops would crowd at one end
    function.setLegendSettings(legend)
    shader = core.QgsRasterShader(low, high)
    shader.setRasterShaderFunction(function)
    renderer = core.QgsSingleBandPseudoColorRenderer(layer.dataProvider(), 1, shader)
    renderer.setClassificationMin(low)
    renderer.setClassificationMax(high)
    layer.setRenderer(renderer)


def style_values(layer: Any) -> None:
    width, height = min(layer.width(), SAMPLE_SIDE), min(layer.height(), SAMPLE_SIDE)
    block = layer.dataProvider().block(1, layer.extent(), width, height)
    values = np.array([block.value(i) for i in range(width * height) if not block.isNoData(i)])
    values = values[np.isfinite(values)] if np.isfinite(values).any() else np.zeros(1)
    stops = np.unique(np.quantile(values, QUANTILES))
    if len(stops) == 1:  # nearly all pixels are alike, and the rest are what there is to see
        stops = np.unique([values.min(), values.max()])
    shares = np.linspace(0, 1, len(stops))
    colours = ramp()
    shade(layer, [(float(stop), colours.color(share)) for stop, share in zip(stops, shares)],
          Shader.Interpolated)


def style_patches(layer: Any) -> None:
    """Patches that touch are of different classes, and so far apart in number."""
    highest = layer.dataProvider().bandStatistics(1, core.QgsRasterBandStats.Max).maximumValue
    step = math.ceil(max(highest, 1) / MOST_PATCH_COLOURS)
    shade(layer, [((i + 1) * step, QColor.fromHsvF(i * GOLDEN_TURN % 1, 0.45 + 0.2 * (i % 3),
                                                   0.95 - 0.25 * (i % 2)))
                  for i in range(math.ceil(max(highest, 1) / step))], Shader.Discrete)
    node = core.QgsProject.instance().layerTreeRoot().findLayer(layer)
    if node:
        node.setExpanded(False)


def has_values(layer: Any, field: str) -> bool:
    return isinstance(layer.maximumValue(layer.fields().indexOf(field)), (int, float))


def main_field(layer: Any, own_attributes: int) -> str | None:
    fields = [field.name() for field in list(layer.fields())[own_attributes:]
              if field.isNumeric() and not SIDE_COLUMN.search(field.name())
              and has_values(layer, field.name())]
    for column, is_curve in MAIN_COLUMNS.items():
        named = [name for name in fields if re.match(rf"{column}(_|$)", name)]
        if named:
            return str(named[len(named) // 2 if is_curve else 0])
    return str(fields[0]) if fields else None


def style_zones(layer: Any) -> None:
    field = main_field(layer, max(layer.fields().indexOf("zone"), 0))
    if not field:
        return
    renderer = core.QgsGraduatedSymbolRenderer(field)
    renderer.setSourceSymbol(core.QgsSymbol.defaultSymbol(layer.geometryType()))
    renderer.setSourceColorRamp(ramp())
    method = core.QgsClassificationQuantile()
    method.setLabelPrecision(3)
    method.setLabelTrimTrailingZeroes(True)
    renderer.setClassificationMethod(method)
    renderer.updateClasses(layer, min(ZONE_CLASSES, max(layer.featureCount(), 1)))
    if renderer.ranges():
        layer.setRenderer(renderer)


class Styler(core.QgsProcessingLayerPostProcessorInterface):
    # Processing holds only the C++ half of each, so these keep the Python half alive.
    waiting: list["Styler"] = []

    def __init__(self, holds_patches: bool) -> None:
        super().__init__()
        self.holds_patches, self.done = holds_patches, False
        Styler.waiting = [*(other for other in Styler.waiting if not other.done), self]

    def postProcessLayer(self, layer: Any, context: Any, feedback: Any) -> None:
        if isinstance(layer, core.QgsRasterLayer):
            (style_patches if self.holds_patches else style_values)(layer)
        elif layer.isSpatial() and layer.fields().indexOf("zone") >= 0:
            style_zones(layer)
        layer.triggerRepaint()
        self.done = True


def dress(path: str, title: str, default_title: str, holds_patches: bool, context: Any) -> None:
    """If the output is to be loaded: styles it, and names it unless the user has."""
    if not context.willLoadLayerOnCompletion(path):
        return
    details = context.layerToLoadOnCompletionDetails(path)
    details.setPostProcessor(Styler(holds_patches))
    if details.name in ("", default_title):
        project = details.project or context.project()
        details.name, copy = title, 1
        while project and project.mapLayersByName(details.name):
            copy += 1
            details.name = f"{title} {copy}"
