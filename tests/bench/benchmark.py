"""Times whole processes on all cores, and prints the tables of docs/performance.md."""
import argparse
import csv
import io
import os
import shlex
import shutil
import statistics
import subprocess
import sys
import time
from collections import namedtuple
from pathlib import Path

import baseline
import inputs
import numpy as np

HERE = Path(__file__).resolve().parent
BUILD = HERE.parents[1] / "build"
# The baseline gets OpenBLAS's own choice of kernel.
ENV = {name: value for name, value in os.environ.items() if not name.startswith("OPENBLAS")}
ENV["PATH"] = f"{BUILD}/bin:{BUILD}/tests:{ENV['PATH']}"

GBLEMP = "gdal_lacunarity -estimator GBLemp -widths 3:41:2px "
GBLCC = "gdal_lacunarity -widths 3:41:2px "
DISC = "gdal_contagion -radii 1:20:1px "
WINDOW = "gdal_lacunarity -widths 5px map.tif out.tif -window "
COVARIATES = "-points points.csv -cov z1=z1.tif -cov z2=z2.tif "
PPM = f"gdal_ppm fit {COVARIATES} -trend 'polynom(z1, z2, 2)' out.json "
WIDE = "-widths 1,2,4,8,16,32,64,125,250,500,1000px map.tif"
Timing = namedtuple("Timing", "seconds megabytes output")


def once(command):
    for old in Path().glob("out.*"):
        old.unlink()
    with open("out.txt", "w") as printed:  # draining a pipe would take a core from the command
        start = time.perf_counter()
        done = subprocess.run(["/usr/bin/time", "-f", "%M", *shlex.split(command)], env=ENV,
                              stdout=printed, stderr=subprocess.PIPE, text=True)
        seconds = time.perf_counter() - start
    if done.returncode:
        sys.exit(f"{command}\n{done.stderr}")
    return Timing(seconds, int(done.stderr.split()[-1]) / 1024, Path("out.txt").read_text())


def measure(*commands, rounds=9):
    """The commands take turns, so that a slow spell of the machine touches them all."""
    runs = zip(*[[once(command) for command in commands] for _ in range(rounds)])
    return [Timing(statistics.median(run.seconds for run in own), max(run.megabytes for run in own),
                   own[0].output) for own in runs]


def row(*cells):
    print(
        "| " + " | ".join(f"{c:.3g}" if isinstance(c, float) and c < 100 else
                          f"{c:.0f}" if isinstance(c, float) else c
                          for c in cells) + " |", flush=True)


def header(*cells):
    print()
    row(*cells)
    print("|---" * len(cells) + "|")


def column(timing, name):
    return [float(record[name]) for record in csv.DictReader(io.StringIO(timing.output))]


def against_baseline():
    header("job", "seconds", "MB", "baseline seconds", "baseline MB", "times faster",
           "times reading")
    for job, command, files, result in [("gblemp", GBLEMP + "map.tif", "map.tif", "gbl"),
                                        ("gblcc", GBLCC + "map.tif", "map.tif", "gbl"),
                                        ("disc", DISC + "map.tif", "map.tif", None),
                                        ("window", WINDOW + "51px", "map.tif", None),
                                        ("ppm", PPM, "z1.tif z2.tif", "estimate")]:
        (theirs,) = measure(f"{sys.executable} {HERE}/baseline.py {job} .", rounds=3)
        ours, reading = measure(command, "read_only " + files)
        if result:
            want = np.loadtxt(io.StringIO(theirs.output))
            np.testing.assert_allclose(column(ours, result), want[:, 1] if want.ndim == 2 else want,
                                       1e-8)
        row(job, ours.seconds, ours.megabytes, theirs.seconds, theirs.megabytes,
            theirs.seconds / ours.seconds, ours.seconds / reading.seconds)


def compare(cases, rounds=9):
    header("case", "seconds", "MB", "beside", "its seconds", "ratio")
    for name, command, other_name, other in cases:
        ours, theirs = measure(command, other, rounds=rounds)
        row(name, ours.seconds, ours.megabytes, other_name, theirs.seconds,
            ours.seconds / theirs.seconds)


def targets():
    zones = "-zones zones.gpkg map.tif"
    compare([("pixel contagion", "gdal_contagion map.tif", "reading", "read_only map.tif"),
             ("window of 501", WINDOW + "501px", "window of 51", WINDOW + "51px"),
             ("10,000 zones, coverage", "gdal_coverage " + zones, "the whole map",
              "gdal_coverage map.tif"),
             ("10,000 zones, gblemp", GBLEMP + zones, "the whole map", GBLEMP + "map.tif"),
             ("10,000 zones, gblcc", GBLCC + zones, "the whole map", GBLCC + "map.tif"),
             ("10,000 zones, disc", DISC + zones, "the whole map", DISC + "map.tif"),
             ("Strauss, 5 pixels", PPM + "-interaction strauss:5px", "ppm", PPM),
             ("Boolean discs", "gdal_booleanmodel simulate -grain disc:10 -coverage 0.5 -seed 1 "
              "-te 0 0 8192 8192 -tr 1 1 out.tif", "gdal_create",
              "gdal_create -outsize 8192 8192 -burn 1 out.tif")])


def variants():
    header("input or setting", "gblemp", "gblcc", "disc", "reading", "most MB")
    for name, arguments in [("as above", "map.tif"), ("DEFLATE tiles", "deflate.tif"),
                            ("LZW one-row strips", "lzw.tif"), ("Float32", "float.tif"),
                            ("ragged coast", "coast.tif"), ("one thread", "-threads 1 map.tif"),
                            ("AVX2", "--config STOCHGEO_ISA avx2 map.tif"),
                            ("portable C", "--config STOCHGEO_ISA portable map.tif"),
                            ("ten times the pixels", "tenfold.tif")]:
        timings = measure(*[job + arguments for job in [GBLEMP, GBLCC, DISC]],
                          "read_only " + arguments.split()[-1], rounds=5)
        row(name, *[timing.seconds for timing in timings],
            max(timing.megabytes for timing in timings))
    header("command", "seconds", "MB")
    for command in [
            "gdal_coverage -srcwin 0 0 1 1 map.tif", "gdal_lacunarity map.tif",
            "gdal_lacunarity -estimator GBLemp " + WIDE, "gdal_lacunarity " + WIDE,
            "gdal_covariance map.tif out.tif", "gdal_contagion -categorical map.tif",
            "gdal_contagion -window 51px map.tif out.tif", f"gdal_rhohat {COVARIATES}out.tif"
    ]:
        row(f"`{command}`", *measure(command, rounds=3)[0][:2])


def giant():
    header("10.5 gigapixels", "seconds", "MB")
    timings = {job: once(command + "giant.vrt") for job, command in
               [("coverage", "gdal_coverage "), ("gblemp", GBLEMP), ("gblcc", GBLCC)]}
    copies = np.prod(inputs.GIANT)
    assert column(timings["coverage"],
                  "foreground_px") == [copies * int(baseline.read("map.tif").sum())]
    assert column(timings["coverage"], "observed_px") == [copies * inputs.SIDE ** 2]
    np.testing.assert_allclose([column(timings["gblemp"], name)[-1] for name in ["gbl", "mean"]],
                               inputs.giant_gblemp(41), 1e-15)
    for job, timing in timings.items():
        row(job, *timing[:2])


def spatstat():
    if not shutil.which("Rscript"):
        sys.exit("This needs R and spatstat: Debian's r-cran-spatstat.")
    header("2048 x 2048", "seconds", "MB", "spatstat seconds", "spatstat MB", "times faster")
    os.chdir("small")
    for name in ["z1", "z2"]:
        baseline.read(name + ".tif").tofile(name + ".raw")
    for job, command in [("ppm", PPM), ("rho2hat", f"gdal_rhohat {COVARIATES} out.tif")]:
        theirs, (ours,) = once(f"Rscript {HERE}/spatstat.R {job} 2048"), measure(command)
        if job == "ppm":
            np.testing.assert_allclose(column(ours, "estimate"),
                                       np.array(theirs.output.split(), float), 1e-5)
        row(job, *ours[:2], *theirs[:2], theirs.seconds / ours.seconds)
    os.chdir("..")


def main():
    groups = {
        group.__name__: group
        for group in [against_baseline, targets, variants, giant, spatstat]
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--folder", type=Path, default=BUILD / "bench", help="for 2 GB of inputs")
    parser.add_argument("groups", nargs="*", default=list(groups)[:-1],
                        help=f"any of {', '.join(groups)}; by default all but the last")
    arguments = parser.parse_args()
    arguments.folder.mkdir(parents=True, exist_ok=True)
    os.chdir(arguments.folder)
    inputs.make()
    for name in arguments.groups:
        groups[name]()


if __name__ == "__main__":
    main()
