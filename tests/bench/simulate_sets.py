"""How often the intervals and tests of a map's statistics are right, on maps that NumPy draws."""
import argparse
import csv
import io
import subprocess
import tempfile
from pathlib import Path
from typing import Callable, Dict, Iterable, List, NamedTuple, Optional, Tuple

import numpy as np
from osgeo import gdal
from simulate_points import t_95

ROOT = Path(__file__).resolve().parents[2]
SIDE, NODATA, LEVEL = 384, 255, 0.05
BOX, DISC = 9, 2  # pixels
Rows = List[Dict[str, str]]
Pair = Tuple[np.ndarray, np.ndarray]


class Discs(NamedTuple):
    """A Boolean model. With `clump` above 1, so many germs on average lie about each parent."""
    radius: float = 4
    coverage: float = 0.4
    clump: float = 1

    def draw(self, rng: np.random.Generator, side: int = SIDE) -> np.ndarray:
        margin = int(10 * self.radius)
        size = side + 2 * margin
        germs = -np.log(1 - self.coverage) / (np.pi * self.radius**2) * size**2
        places = size * rng.random((rng.poisson(germs / self.clump), 2))
        if self.clump > 1:
            places = places.repeat(rng.poisson(self.clump, len(places)), 0)
            places += rng.normal(0, 2 * self.radius, places.shape)
        reach = np.arange(-int(self.radius) - 1, int(self.radius) + 3)
        pixels = np.floor(places)[:, None] + np.stack(np.meshgrid(reach, reach), -1).reshape(-1, 2)
        covered = pixels[((pixels - places[:, None])**2).sum(2) <= self.radius**2].astype(int)
        covered = covered[((covered >= margin) & (covered < margin + side)).all(1)] - margin
        values = np.zeros((side, side), "u1")
        values[covered[:, 0], covered[:, 1]] = 1
        return values

    def covariance(self, distance: np.ndarray) -> np.ndarray:
        h = np.minimum(distance / (2 * self.radius), 1)
        overlap = 2 / np.pi * (np.arccos(h) - h * np.sqrt(1 - h * h))  # as a share of a disc
        return np.asarray(2 * self.coverage - 1 + (1 - self.coverage)**(2 - overlap))

    def lacunarity(self) -> float:
        dx, dy = np.meshgrid(*2 * [np.arange(1 - BOX, BOX)])
        weights = (BOX - abs(dx)) * (BOX - abs(dy)) / BOX**4
        return float((weights * self.covariance(np.hypot(dx, dy))).sum() / self.coverage**2)

    def first_ring(self) -> float:
        return float(self.covariance(np.array([1, np.sqrt(2)])).mean())

    def unlike_share(self) -> float:
        return float(2 * (self.coverage - self.covariance(np.array(1))))

    def pixel_contagion(self) -> float:
        half = self.unlike_share() / 2
        q = np.array([self.coverage - half, half, half, 1 - self.coverage - half])
        return float(q @ np.log(q))

    def disc_contagion(self) -> float:
        """This has no formula, so it is measured on maps of 400 times the area."""
        rng, shares = np.random.default_rng(0), []
        steps = [(dx, dy) for dx in range(-DISC, DISC + 1) for dy in range(-DISC, DISC + 1)
                 if np.hypot(dx, dy) <= DISC]
        for values in (self.draw(rng, 4 * SIDE) for _ in range(25)):
            mixed = np.any([np.roll(values, step, (0, 1)) != values for step in steps], 0)
            states = (2 * values + mixed)[DISC:-DISC, DISC:-DISC]
            shares.append(np.bincount(states.ravel()) / states.size)
        q = np.mean(shares, 0)
        return float(q @ np.log(q))


def ragged(values: np.ndarray) -> np.ndarray:
    """An island with a wavy coast and two lakes, on about half of the raster."""
    y, x = np.ogrid[-1:1:len(values) * 1j, -1:1:len(values) * 1j]
    angle = np.arctan2(y, x)
    sea = np.hypot(x, y) > 0.83 + 0.11 * np.sin(5 * angle) + 0.05 * np.sin(23 * angle)
    lakes = (np.hypot(x - 0.3, y) < 0.14) | (np.hypot(x + 0.3, y - 0.35) < 0.09)
    return np.where(sea | lakes, NODATA, values)


def whole(values: np.ndarray) -> np.ndarray:
    return values


class Estimate(NamedTuple):
    command: str
    column: str
    truth: Callable[[Discs], float]


LACUNARITY = f"gdal_lacunarity -widths {BOX}px -estimator "
ESTIMATES = {
    "coverage": Estimate("gdal_coverage", "coverage", lambda model: model.coverage),
    **{name: Estimate(LACUNARITY + name, "gbl", Discs.lacunarity)
       for name in ["GBLemp", "GBLc", "GBLcc.pickaH", "GBLcc.pickaint", "GBLcc.mattfeldt",
                    "GBLg.pickaH", "GBLg.pickaint", "GBLg.mattfeldt"]},
    "covariance": Estimate("gdal_covariance -maxlag 1px", "value", Discs.first_ring),
    "pixel contagion": Estimate("gdal_contagion", "contagion", Discs.pixel_contagion),
    "disc contagion": Estimate(f"gdal_contagion -radii {DISC}px", "contagion",
                               Discs.disc_contagion),
    "shdi": Estimate("gdal_landscape -metrics shdi", "shdi", lambda model: -sum(
        share * np.log(share) for share in [model.coverage, 1 - model.coverage])),
}
Window = Callable[[np.ndarray], np.ndarray]


class Trials:
    def __init__(self, build: Path, folder: Path, env: Optional[Dict[str, str]] = None) -> None:
        self.programs, self.path, self.env = build / "bin", folder / "maps.tif", env

    def save(self, maps: Iterable[np.ndarray]) -> None:
        """As the bands of one file, with pixels of one unit."""
        bands = list(maps)
        dataset = gdal.GetDriverByName("GTiff").Create(
            str(self.path), *bands[0].shape[::-1], len(bands), options=["INTERLEAVE=BAND"])
        dataset.SetGeoTransform((0, 1, 0, 0, 0, -1))
        for number, values in enumerate(bands, 1):
            dataset.GetRasterBand(number).SetNoDataValue(NODATA)
            dataset.GetRasterBand(number).WriteArray(values)

    def run(self, command: str, *options: str) -> Rows:
        program, *words = command.split()
        done = subprocess.run(
            [str(self.programs / program), *words, *options, "-q", "-threads", "1", str(self.path)],
            env=self.env, capture_output=True, text=True, check=True)
        rows = csv.DictReader(io.StringIO(done.stdout))
        return [row for row in rows if row.get("radius") != "0"]

    def draw(self, window: Window, runs: int) -> None:
        rng = np.random.default_rng(1)
        self.save(window(Discs().draw(rng)) for _ in range(runs))

    def covered(self, estimate: Estimate) -> float:
        """The share of the drawn maps whose 95% interval holds the truth."""
        truth, rows = estimate.truth(Discs()), self.run(estimate.command, "-errors", "-b", "all")
        misses = [abs(float(row[estimate.column]) - truth) / float(row[estimate.column + "_se"])
                  for row in rows]
        return float(np.mean(np.array(misses) < t_95(int(rows[0]["blocks"]) - 1)))

    def rejected(self, pairs: Iterable[Pair], as_zones: bool) -> List[float]:
        """Shares of the pairs whose coverage (a box's mean mass), and lacunarity, differ."""
        zones = self.path.with_name("zones.csv")
        zones.write_text("WKT,name\n" + "".join(
            f'"POLYGON(({x} 0,{x + SIDE} 0,{x + SIDE} -{SIDE},{x} -{SIDE},{x} 0))",{x}\n'
            for x in [0, SIDE]))
        options, found = ["-zones", str(zones)] if as_zones else ["-b", "all"], []
        for pair in pairs:
            self.save([np.hstack(pair)] if as_zones else pair)
            second = self.run(LACUNARITY + "GBLcc.pickaH", "-compare", *options)[1]
            found.append([float(second[name]) < LEVEL for name in ["mean_p", "gbl_p"]])
        return list(np.mean(found, 0))

    def compare(self, kind: str, other: Discs, window: Window, runs: int) -> List[float]:
        """Years share four fifths of their ground, in patches; maps and zones share nothing."""
        rng = np.random.default_rng(2)
        changed = Discs(radius=12, coverage=0.2).draw(rng) == 1

        def pair() -> Pair:
            first, second = Discs().draw(rng), other.draw(rng)
            if kind == "years":
                still = Discs().draw(rng)
                first, second = np.where(changed, first, still), np.where(changed, second, still)
            return window(first), window(second)

        return self.rejected((pair() for _ in range(runs)), kind == "zones")

    def envelope(self, model: Discs, window: Window, runs: int) -> List[float]:
        """Shares of maps that leave the envelope of Discs() at a width, and fail envelope_p."""
        rng, found = np.random.default_rng(4), []
        for seed in range(runs):
            self.save([window(model.draw(rng, SIDE // 3))])
            rows = self.run(f"gdal_lacunarity -estimator GBLemp -widths 3,{BOX},21px -envelope 39 "
                            f"-grain disc:{Discs().radius} -seed {seed}")
            lower, gbl, upper = (float(rows[1][name]) for name in ["lower", "gbl", "upper"])
            found.append([not lower <= gbl <= upper, float(rows[0]["envelope_p"]) <= LEVEL])
        return list(np.mean(found, 0))


def print_row(name: str, shares: Iterable[float]) -> None:
    print(f"| {name} | " + " | ".join(f"{share:.1%}" for share in shares) + " |", flush=True)


def print_intervals(trials: Trials, runs: int) -> None:
    print("| estimate | square window | ragged window |\n|---|---|---|")
    columns = []
    for window in [whole, ragged]:
        trials.draw(window, runs)
        columns.append([trials.covered(estimate) for estimate in ESTIMATES.values()])
    for name, *shares in zip(ESTIMATES, *columns):
        print_row(name, shares)


def print_comparisons(trials: Trials, runs: int) -> None:
    print("| compared | the second has | coverage | lacunarity |\n|---|---|---|---|")
    for kind, window in [("maps", whole), ("maps", ragged), ("years", whole), ("zones", whole)]:
        print_row(f"{kind}, {window.__name__} | the same model",
                  trials.compare(kind, Discs(), window, runs))
    for change, other in [("a coverage of 0.44", Discs(coverage=0.44)),
                          ("a radius of 4.5", Discs(radius=4.5))]:
        print_row(f"maps, whole | {change}", trials.compare("maps", other, whole, runs // 4))


def print_envelopes(trials: Trials, runs: int) -> None:
    print("| map | outside the envelope | `envelope_p` at most 0.05 |\n|---|---|---|")
    for window in [whole, ragged]:
        print_row(f"the model, {window.__name__}", trials.envelope(Discs(), window, runs))
    for name, model in [("a radius of 4.5", Discs(radius=4.5)), ("clumps of 2", Discs(clump=2))]:
        print_row(name, trials.envelope(model, whole, runs // 4))


def main() -> None:
    tables = {"intervals": print_intervals, "comparisons": print_comparisons,
              "envelopes": print_envelopes}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--build", type=Path, default=ROOT / "build")
    parser.add_argument("--runs", type=int, default=400,
                        help="maps for each true model; a quarter as many for a false one")
    parser.add_argument("tables", nargs="*", default=list(tables), help=", ".join(tables))
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        for name in arguments.tables:
            tables[name](Trials(arguments.build.resolve(), Path(folder)), arguments.runs)
            print()


if __name__ == "__main__":
    main()
