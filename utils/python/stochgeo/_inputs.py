"""From arrays, datasets and frames to names that the library can open."""
import csv
import json
import os
import xml.etree.ElementTree as ElementTree
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ._library import GDAL_TYPES, encode, sg
from ._messages import Error, Messages
from ._raster import IDENTITY, Header, Raster, crs_of, header_of, opened, transform_of
from ._workspace import Workspace

# Types that not every GDAL has, and those that hold the same values.
WIDER = {"int8": "int16", "float16": "float32"}
NO_CRS = 'LOCAL_CS["unknown"]'  # GeoJSON without one would be longitude and latitude
# Further elements of a VRT's band, such as its Scale, each with a text or a list of them.
Details = dict[str, str | list[str]]


def is_path(value: object) -> bool:
    return isinstance(value, (str, os.PathLike))


def add_element(parent: ElementTree.Element, tag: str, text: object) -> ElementTree.Element:
    element = ElementTree.SubElement(parent, tag)
    element.text = str(text)
    return element


def add_band(parent: ElementTree.Element, plane: NDArray[Any],
             workspace: Workspace) -> ElementTree.Element:
    kind = "uint8" if plane.dtype == bool else WIDER.get(plane.dtype.name, plane.dtype.name)
    if kind not in GDAL_TYPES:
        raise TypeError(f"an array of {plane.dtype} is not a raster of numbers")
    plane = np.ascontiguousarray(plane.view("u1") if plane.dtype == bool else plane, kind)
    band = ElementTree.SubElement(parent, "VRTRasterBand", dataType=GDAL_TYPES[kind][1],
                                  subClass="VRTRawRasterBand")
    name = os.path.basename(workspace.add(plane, ".raw"))
    add_element(band, "SourceFilename", name).set("relativeToVRT", "1")
    return band


def array_name(raster: Raster, label: str, workspace: Workspace,
               details: Sequence[Details] = ()) -> str:
    """A VRT over the array's own memory, which each thread can open for itself."""
    values = raster.values
    if values.ndim not in (2, 3) or values.size == 0:
        raise ValueError(f"{label} has the shape {values.shape}, and a raster needs rows and "
                         "columns, or bands of those")
    if raster.crs and not raster.transform:
        raise ValueError(f"{label} has a CRS, and so needs a transform")
    workspace.has_unplaced_array |= not raster.transform
    root = ElementTree.Element("VRTDataset", rasterXSize=str(values.shape[-1]),
                               rasterYSize=str(values.shape[-2]))
    if raster.crs:
        add_element(root, "SRS", checked_crs(raster.crs))
    if raster.transform:
        add_element(root, "GeoTransform", ",".join(map(repr, raster.transform)))
    for i, plane in enumerate(values if values.ndim == 3 else values[np.newaxis]):
        band = add_band(root, np.asarray(plane), workspace)
        if raster.nodata is not None:
            add_element(band, "NoDataValue", raster.nodata)
        if i < len(raster.band_names):
            add_element(band, "Description", raster.band_names[i])
        for tag, content in details[i].items() if details else []:
            element = add_element(band, tag, content if isinstance(content, str) else "")
            for name in [] if isinstance(content, str) else content:
                add_element(element, "Category", name)
        if np.any(getattr(plane, "mask", False)):
            add_band(ElementTree.SubElement(band, "MaskBand"), ~getattr(plane, "mask"), workspace)
    return workspace.add(ElementTree.tostring(root, "unicode"), ".vrt", label)


def checked_crs(crs: str) -> str:
    """A VRT would drop one that GDAL does not know, without a word."""
    srs = sg.OSRNewSpatialReference(None)
    with Messages().listening():
        known = sg.OSRSetFromUserInput(srs, encode(crs)) == 0
    sg.OSRRelease(srs)
    if not known:
        raise ValueError(f"{crs!r} is not a CRS such as 'EPSG:32633'")
    return crs


def same_crs(a: str | None, b: str | None) -> bool:
    if not (a and b):
        return a == b
    systems = [sg.OSRNewSpatialReference(encode(wkt)) for wkt in (a, b)]
    same = all(systems) and bool(sg.OSRIsSame(*systems))
    for system in systems:
        if system:
            sg.OSRRelease(system)
    return same


def equals_its_file(name: str, header: Header) -> bool:
    """A dataset may be in memory, a view, edited, or opened with options that we cannot see."""
    try:
        with opened(name, Messages()) as dataset:
            own = header_of(dataset)
            same = own.shape == header.shape and own.transform == header.transform
            return same and str(own.nodata) == str(header.nodata) and same_crs(own.crs, header.crs)
    except Error:
        return False


def gdal_name(dataset: Any, label: str, workspace: Workspace) -> str:
    bands = [dataset.GetRasterBand(i + 1) for i in range(dataset.RasterCount)]
    header = Header((len(bands), dataset.RasterYSize, dataset.RasterXSize),
                    dataset.GetGeoTransform(can_return_null=True), dataset.GetProjection() or None,
                    [band.GetNoDataValue() for band in bands])
    dataset.FlushCache()
    name = str(dataset.GetDescription())
    if dataset.GetDriver().ShortName != "MEM" and equals_its_file(name, header):
        return name
    values: Any = np.stack([band.ReadAsArray() for band in bands]).view(np.ma.MaskedArray)
    values.mask = np.stack([band.GetMaskBand().ReadAsArray() == 0 for band in bands])
    details: list[Details] = [
        {"Scale": repr(band.GetScale() or 1), "Offset": repr(band.GetOffset() or 0),
         "CategoryNames": band.GetCategoryNames() or []} for band in bands]
    raster = Raster(values, header.transform, header.transform and header.crs,
                    band_names=[band.GetDescription() for band in bands])
    return array_name(raster, label, workspace, details)


def rasterio_name(dataset: Any, label: str, workspace: Workspace) -> str:
    transform = transform_of(dataset.transform)
    header = Header((dataset.count, dataset.height, dataset.width),
                    None if transform == IDENTITY else transform, crs_of(dataset.crs),
                    list(dataset.nodatavals))
    name = str(next(iter(dataset.files), "") if "://" in dataset.name else dataset.name)
    if dataset.mode == "r" and not getattr(dataset, "options", None):
        if not hasattr(dataset, "src_dataset") and equals_its_file(name, header):
            return name
    details: list[Details] = [{"Scale": repr(scale), "Offset": repr(offset)}
                              for scale, offset in zip(dataset.scales, dataset.offsets)]
    raster = Raster(dataset.read(masked=True), header.transform, header.transform and header.crs,
                    band_names=[text or "" for text in dataset.descriptions])
    return array_name(raster, label, workspace, details)


def raster_name(value: Any, label: str, workspace: Workspace, transform: Any, crs: Any) -> str:
    """The transform and the CRS are those of a bare array."""
    if is_path(value):
        return os.fsdecode(value)
    if hasattr(value, "GetRasterBand"):
        return gdal_name(value, label, workspace)
    if hasattr(value, "read_masks"):
        return rasterio_name(value, label, workspace)
    if isinstance(value, Raster):
        return value.unread_path() or array_name(value, label, workspace)
    return array_name(Raster(value, transform, crs), label, workspace)


def layer_name(value: Any, label: str, workspace: Workspace) -> str:
    """Features, such as a GeoDataFrame's; a frame of points; or an array of their x and y."""
    if is_path(value):
        return os.fsdecode(value)
    if hasattr(value, "__geo_interface__"):
        crs = {"type": "name", "properties": {"name": crs_of(getattr(value, "crs", "")) or NO_CRS}}
        features = {"crs": crs, **value.__geo_interface__}
        return workspace.add(json.dumps(features, default=plain), ".geojson", label)
    frame = value if isinstance(value, pd.DataFrame) else pd.DataFrame(value, columns=["x", "y"])
    return workspace.add(frame.to_csv(index=False, quoting=csv.QUOTE_NONNUMERIC), ".csv", label)


def plain(value: object) -> object:
    return value.item() if isinstance(value, np.generic) else str(value)
