"""The statistics of spatial pattern, on rasters and arrays.

There is a function for each of StochGeo's utilities, with its options as keywords:

    stochgeo.lacunarity(array, estimator="GBLemp", widths="5px")["gbl"][0]

A table comes as a pandas DataFrame, with such members as the unit in its `attrs`, and a map as a
Raster.
"""
from . import _library
from ._functions import *  # noqa: F401, F403
from ._messages import Error as Error  # noqa: F401
from ._messages import ResultWarning as ResultWarning  # noqa: F401
from ._messages import UsageError as UsageError  # noqa: F401
from ._model import Model as Model  # noqa: F401
from ._raster import Raster as Raster  # noqa: F401

__version__: str = _library.sg.sg_version().decode()
