"""A raster layer as the utilities must see it: with its open options and the user's nodata."""
import copy
import math
import os
import re
import sys
import xml.etree.ElementTree as ElementTree
from pathlib import Path
from typing import Any

import numpy as np
from osgeo import gdal
from qgis import core

OPAQUE = 255


class RasterView:
    def __init__(self, layer: Any) -> None:
        if layer is None or layer.providerType() != "gdal":
            raise core.QgsProcessingException("StochGeo needs rasters that GDAL can read")
        provider, bands = layer.dataProvider(), range(1, layer.bandCount() + 1)
        self.name = str(layer.name())
        self.path, *self.open_options = str(layer.source()).split("|option:")
        self.own_nodata = [provider.sourceHasNoDataValue(band) for band in bands]
        self.keeps_nodata = [own and provider.useSourceNoDataValue(band)
                             for own, band in zip(self.own_nodata, bands)]
        self.ranges = [[(part.min(), part.max()) for part in provider.userNoDataValues(band)]
                       for band in bands]

    def has_other_nodata(self) -> bool:
        return any(self.ranges) or self.keeps_nodata != self.own_nodata

    def as_options(self) -> dict[str, list[str]] | None:
        """The utilities' own options for it, if they can say it all. They hold for all rasters."""
        options = {"oo": self.open_options} if self.open_options else {}
        if not self.has_other_nodata():
            return options
        first = self.ranges[0]
        if any(self.keeps_nodata) or any(ranges != first for ranges in self.ranges):
            return None
        if not first:
            return {**options, "srcnodata": ["none"]}
        (low, high), *others = first
        return {**options, "srcnodata": [repr(low)]} if low == high and not others else None

    def as_file(self) -> str:
        """Its own file, or else a temporary VRT."""
        if not self.open_options and not self.has_other_nodata():
            return self.path
        path = os.path.abspath(self.path) if os.path.exists(self.path) else self.path
        source = gdal.OpenEx(path, gdal.OF_RASTER, open_options=self.open_options)
        if not source:
            raise core.QgsProcessingException(f"{self.name} cannot be opened")
        root = ElementTree.fromstring(
            gdal.Translate("", source, format="VRT").GetMetadata("xml:VRT")[0])
        if any(self.ranges):  # each band's own mask takes it in
            remove_all(root, "MaskBand")
        for i, band in enumerate(root.findall("VRTRasterBand")):
            flags = source.GetRasterBand(i + 1).GetMaskFlags()
            if not self.keeps_nodata[i]:
                remove_all(band, "NoDataValue")
            if any(self.ranges):
                add_mask(band, self.ranges[i], not flags & (gdal.GMF_NODATA | gdal.GMF_ALL_VALID))
        name = re.sub(r"[^\w -]", "_", self.name)[:100] + ".vrt"
        file = Path(core.QgsProcessingUtils.generateTempFilename(name))
        file.write_text(ElementTree.tostring(root, "unicode"), "utf-8")
        return str(file)


def remove_all(parent: ElementTree.Element, tag: str) -> None:
    for child in parent.findall(tag):
        parent.remove(child)


def merged(ranges: list[tuple[float, float]]) -> list[list[float]]:
    """In order, apart, and wide enough to hold their ends as Float32, in which GDAL looks them up.

    An end that is NaN is open.
    """
    largest = float(np.finfo("f4").max)
    result: list[list[float]] = []
    closed = [(-sys.float_info.max / 2 if math.isnan(low) else low,
               sys.float_info.max / 2 if math.isnan(high) else high) for low, high in ranges]
    for low, high in sorted(closed):
        low = min(low, float(np.float32(np.clip(low, -largest, largest))))
        high = max(high, float(np.float32(np.clip(high, -largest, largest))))
        if result and low <= result[-1][1]:
            result[-1][1] = max(high, result[-1][1])
        else:
            result.append([low, high])
    return result


def add_mask(band: ElementTree.Element, ranges: list[tuple[float, float]], masked: bool) -> None:
    """A mask that is 0 where the band's value is in one of the ranges, or is masked already."""
    steps = [(x, y) for low, high in merged(ranges) for x, y in [
        (math.nextafter(low, -math.inf), OPAQUE), (low, 0), (high, 0),
        (math.nextafter(high, math.inf), OPAQUE)]]
    source = copy.deepcopy(next(child for child in band if child.tag.endswith("Source")))
    source.tag = "ComplexSource"
    remove_all(band, "MaskBand")
    ElementTree.SubElement(source, "LUT").text = ",".join(
        f"{x!r}:{y}" for x, y in steps or [(0, OPAQUE)])
    ElementTree.SubElement(source, "UseMaskBand").text = str(masked).lower()
    mask = ElementTree.SubElement(band, "MaskBand")
    ElementTree.SubElement(mask, "VRTRasterBand", dataType="Byte").append(source)
