"""A fit as ecologists make it: 19 DEFLATE Float32 covariates of 4096 x 4096, with their squares.

Run it to make the inputs in the folder ecologist/ of the current one.
"""
from pathlib import Path

import numpy as np
from osgeo import gdal, osr
from scipy import ndimage

SIDE, POINTS, FOLDER = 4096, 20000, "ecologist"
NAMES = [f"bio{number}" for number in range(1, 20)]
FILES = " ".join(f"{FOLDER}/{name}.tif" for name in NAMES)
COVARIATES = f"-points {FOLDER}/points.csv " + " ".join(f"-cov {file}" for file in FILES.split())
TREND = " + ".join(f"polynom({name}, 2)" for name in NAMES)
COMMAND = f"gdal_ppm fit {COVARIATES} -trend '{TREND}' out.json"
# For timing.compare. The targets are 4 and 15 times the fit, in under 600 MB.
SAVE_MODEL = COMMAND.replace("out.json", f"-overwrite {FOLDER}/model.json")
BESIDE_THE_FIT = [
    ("five folds", f"gdal_ppm evaluate {FOLDER}/model.json", "one fit", COMMAND),
    ("`-lasso cv`", COMMAND.replace("out.json", "-lasso cv out.json"), "one fit", COMMAND)]


def field(rng: np.random.Generator, size: int) -> np.ndarray:
    noise = rng.standard_normal((SIDE, SIDE), dtype=np.float32)
    smooth: np.ndarray = ndimage.uniform_filter(ndimage.uniform_filter(noise, size), size)
    return smooth / float(smooth.std())


def write(path: str, values: np.ndarray) -> None:
    dataset = gdal.GetDriverByName("GTiff").Create(path, SIDE, SIDE, 1, gdal.GDT_Float32,
                                                   ["TILED=YES", "COMPRESS=DEFLATE"])
    dataset.SetGeoTransform((500000, 100, 0, 5000000, 0, -100))
    dataset.SetProjection(osr.GetUserInputAsWKT("EPSG:32633"))
    dataset.GetRasterBand(1).WriteArray(values)


def make() -> None:
    """As with climate, the covariates are correlated, and those for rain are skewed."""
    points = Path(FOLDER, "points.csv")
    if points.exists():
        return
    points.parent.mkdir(exist_ok=True)
    rng = np.random.default_rng(1)
    common, log_rate = field(rng, 257), np.zeros((SIDE, SIDE), np.float32)
    for number, name in enumerate(NAMES, 1):
        z = 0.6 * common + 0.8 * field(rng, 17 + 8 * number)
        if number % 4 == 1:
            log_rate += 0.2 * z - 0.1 * z * z
        write(f"{FOLDER}/{name}.tif", 15 + 5 * z if number <= 11 else 500 * np.exp(0.3 * z))
    rate = np.exp(log_rate)
    row, column = np.nonzero(rng.random((SIDE, SIDE)) < rate * (POINTS / rate.sum()))
    east, south = rng.uniform(0.01, 0.99, (2, row.size))
    xy = np.c_[500000 + 100 * (column + east), 5000000 - 100 * (row + south)]
    np.savetxt(points, xy, "%.2f", ",", header="x,y", comments="")


if __name__ == "__main__":
    make()
