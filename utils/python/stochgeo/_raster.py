"""Arrays with their georeferencing, and reading them from files."""
import contextlib
import ctypes
import itertools
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from ._library import GDAL_TYPES, decode, encode, sg
from ._messages import Messages

Transform = tuple[float, ...]
IDENTITY = (0, 1, 0, 0, 0, 1)


def transform_of(value: Any) -> Transform | None:
    """From GDAL's six numbers, or from an Affine."""
    if value is None:
        return None
    numbers = tuple(map(float, value.to_gdal() if hasattr(value, "to_gdal") else value))
    if len(numbers) != 6:
        raise ValueError("a transform is an Affine, or GDAL's six numbers")
    return numbers


def crs_of(value: Any) -> str | None:
    """From text, an EPSG code, or the CRS of GDAL, rasterio or pyproj."""
    if isinstance(value, (int, np.integer)):
        return f"EPSG:{value}"
    for method in ["to_wkt", "ExportToWkt"]:
        if hasattr(value, method):
            return str(getattr(value, method)()) or None
    return str(value) if value else None


class Raster:
    """An array of rows and columns, or of bands of those, and where it lies.

    values: the array. In a result of floats, NaN is undefined.
    transform: GDAL's six numbers, or None.
    crs: WKT or any other of GDAL's spellings, or None.
    nodata: the value of unobserved pixels, or None.
    band_names: a name for each band.
    attrs: in a result, its metadata and the members of the run's table.
    path: the file that a result was written to, whose `values` are read when they are first used.
    """

    def __init__(self, values: ArrayLike | None, transform: Any = None, crs: Any = None,
                 nodata: float | None = None, band_names: Sequence[str] = ()) -> None:
        self._values = None if values is None else np.asanyarray(values)
        self.transform, self.crs = transform_of(transform), crs_of(crs)
        self.nodata, self.band_names = nodata, list(band_names)
        self.attrs: dict[str, Any] = {}
        self.path: str | None = None

    @property
    def values(self) -> NDArray[Any]:
        if self._values is None:
            self._values = read_values(str(self.path))
        return self._values

    def unread_path(self) -> str | None:
        """The file, as long as nobody can have changed the values."""
        return self.path if self._values is None else None

    def __array__(self, dtype: DTypeLike = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self.values, dtype) if copy else np.asarray(self.values, dtype)

    def __repr__(self) -> str:
        content = self.path if self._values is None else self._values.shape
        return f"<Raster {content}, bands {self.band_names}, transform {self.transform}>"


class Header(NamedTuple):
    shape: tuple[int, int, int]  # bands, rows, columns
    transform: Transform | None
    crs: str | None
    nodata: list[float | None]


@contextlib.contextmanager
def opened(path: str, messages: Messages) -> Iterator[int]:
    with messages.listening():
        dataset = sg.GDALOpen(encode(path), 0)
        if not dataset:
            raise messages.error()
        try:
            yield dataset
        finally:
            sg.GDALClose(dataset)


def bands_of(dataset: int) -> list[int]:
    return [sg.GDALGetRasterBand(dataset, i + 1) for i in range(sg.GDALGetRasterCount(dataset))]


def nodata_of(band: int) -> float | None:
    declared = ctypes.c_int()
    value = sg.GDALGetRasterNoDataValue(band, declared)
    return value if declared else None


def header_of(dataset: int) -> Header:
    numbers = (ctypes.c_double * 6)()
    placed = sg.GDALGetGeoTransform(dataset, numbers) == 0
    return Header((sg.GDALGetRasterCount(dataset), sg.GDALGetRasterYSize(dataset),
                   sg.GDALGetRasterXSize(dataset)), tuple(numbers) if placed else None,
                  decode(sg.GDALGetProjectionRef(dataset)) or None,
                  list(map(nodata_of, bands_of(dataset))))


def read_values(path: str) -> NDArray[Any]:
    messages = Messages()
    with opened(path, messages) as dataset:
        count, height, width = header_of(dataset).shape
        if count == 0:
            raise ValueError(f"{path} holds several rasters; open each by its own name")
        names = {number: name for name, (number, _) in GDAL_TYPES.items()}
        name = names.get(sg.GDALGetRasterDataType(bands_of(dataset)[0]), "float64")
        values = np.empty((count, height, width), name)
        for band, plane in zip(bands_of(dataset), values):
            if sg.GDALRasterIO(band, 0, 0, 0, width, height, plane.ctypes.data, width, height,
                               GDAL_TYPES[name][0], 0, 0) != 0:
                raise messages.error()
    return values.reshape(height, width) if count == 1 else values


def open_raster(path: str, lasting: bool) -> Raster:
    """A file that is not lasting is read at once."""
    with opened(path, Messages()) as dataset:
        header = header_of(dataset)
        raster = Raster(None if lasting else read_values(path), header.transform, header.crs,
                        next(iter(header.nodata), None),
                        [decode(sg.GDALGetDescription(band)) for band in bands_of(dataset)])
        items = sg.GDALGetMetadata(dataset, None)
        for item in itertools.takewhile(bool, items) if items else []:
            key, _, value = decode(item).partition("=")
            raster.attrs[key] = value
    raster.path = path if lasting else None
    return raster
