#!/usr/bin/python3
"""Runs a StochGeo utility in parts on a Dask cluster, and puts the parts together.

Each finished part is a file whose name holds a digest of the job and of its inputs, so the same
command resumes where it stopped, and never takes another job's parts for its own.
"""
import argparse
import contextlib
import hashlib
import json
import logging
import os
import re
import shutil
import signal
import subprocess
import sys
import tempfile
import xml.etree.ElementTree as ElementTree
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

VERSION = "@PROJECT_VERSION@"
SUMMARY = "Run a random-set utility, or a moving-window map, in parts on a Dask cluster"
SYNOPSIS = "gdal_distribute [options] UTILITY [its arguments]"
EXAMPLE = "-workers 2 gdal_lacunarity -plot heather.png data/heather_fine.tif"
# Name, value, default, meaning.
OPTIONS: list[tuple[str, str, int | None, str]] = [
    ("scheduler", "ADDRESS", None, "A running scheduler (default: a local cluster on loopback)"),
    ("workers", "N", None, "Worker processes of the local cluster (default: one for each core)"),
    ("parts", "N", 16, "Parts to cut the map into"),
    ("retries", "N", 2, "How often to try a failed part again"),
    ("work", "DIR", None, "Folder for finished counts (default: .gdal_distribute)"),
]
# These say how to deliver a table; with them, a part would not be the same job.
DELIVERY = {"json", "o", "lco", "plot", "plots", "of", "co", "field_names",
            "plot_column", "plot_log", "plot_title", "plot_size"}
CONDUCT = {"overwrite", "threads", "mem", "q", "progress"}
# Overviews, masks and statistics that GDAL keeps beside a VRT would pass for the next one's.
SIDE_SUFFIXES = [".ovr", ".ovr.aux.xml", ".msk", ".msk.ovr", ".aux", ".aux.xml"]


class Failure(Exception):
    """Its arguments are the message and the exit status."""


@dataclass
class Job:
    command: list[str]  # the utility, and its mode
    options: list[tuple[str, list[str]]]  # each name, and its words as they were given
    operands: list[str]
    inputs: list[str]
    outputs: list[str]

    def has(self, name: str) -> bool:
        return any(given == name for given, _ in self.options)

    def words(self, without: set[str]) -> list[str]:
        return [word for name, words in self.options if name not in without for word in words]


def say(message: str) -> None:
    print(f"gdal_distribute: {message}", file=sys.stderr, flush=True)


def describe(arguments: list[str]) -> dict[str, Any]:
    if not (arguments and re.fullmatch(r"gdal_\w+", arguments[0]) and shutil.which(arguments[0])):
        raise Failure("name a StochGeo utility that is on the PATH, and then its arguments", 2)
    lines = subprocess.run(arguments[:2] + ["--help-json"], capture_output=True, text=True).stdout
    modes = [json.loads(line) for line in lines.splitlines() if line.startswith("{")]
    if len(modes) != 1 or "part" not in [option["name"] for option in modes[0]["options"]]:
        raise Failure(f"{arguments[0]} cannot be run in parts", 2)
    return dict(modes[0])


def parse_job(arguments: list[str]) -> Job:
    description = describe(arguments)
    table = {option["name"]: option for option in description["options"] if not option["operand"]}
    table.update(config={"arity": 2, "kind": "text"}, debug={"arity": 1, "kind": "text"})
    start = 2 if description["mode"] else 1
    job, rest = Job(arguments[:start], [], [], [], []), arguments[start:]
    while rest and rest[0] != "--":
        word = rest.pop(0)
        if not word.startswith("-"):
            job.operands.append(word)
            continue
        name, equals, value = word.lstrip("-").partition("=")
        name = name.replace("-", "_")
        if name not in table or name in ("part", "save_counts", "counts", "envelope"):
            raise Failure(f"{word} is unknown, or cannot be used here", 2)
        arity = 0 if equals else table[name]["arity"]
        values, rest = rest[:arity], rest[arity:]
        if name != "keep_going":  # with one map there is no other to go on to
            job.options.append((name, [word, *values]))
        if table[name]["kind"].endswith(("_in", "_out")):
            files = job.inputs if table[name]["kind"].endswith("_in") else job.outputs
            files += [value] if equals else values
    job.operands += rest[1:]
    takes_output = job.has("window") or job.command[0] in ("gdal_covariance", "gdal_secondorder")
    if not 1 <= len(job.operands) <= 1 + takes_output:
        raise Failure("name one map, and after it at most the utility's output", 2)
    job.inputs.append(job.operands[0])
    job.outputs += job.operands[1:]
    return job


def input_files(job: Job) -> list[dict[str, Any]]:
    """Every file behind the inputs, with its path, size and time of change."""
    settings = [word for name, words in job.options if name == "config" for word in words]
    done = subprocess.run([job.command[0], *settings, "--list-files", *job.inputs],
                          stdout=subprocess.PIPE, stdin=subprocess.DEVNULL)
    if done.returncode != 0:
        raise Failure("the files of the inputs cannot be listed", 1)
    files = [json.loads(line) for line in done.stdout.splitlines()]
    for file in files:
        if os.path.exists(file["path"]):  # GDAL tells the time only to the second
            file.update(path=os.path.abspath(file["path"]),
                        modified=os.stat(file["path"]).st_mtime_ns)
    return files


def digest(job: Job, words: list[str], parts: int) -> str:
    stamps = input_files(job)
    identity = [VERSION, job.command, words, job.operands[0], parts, stamps]
    return hashlib.sha256(json.dumps(identity).encode()).hexdigest()[:12]


def run_part(argv: list[str], folder: str, returns_counts: bool) -> tuple[bytes, str]:
    """Runs on a worker. Counts travel back through Dask, so they need no shared folder."""
    # A child that outlived its killed worker would race the second attempt.
    guard = ["setpriv", "--pdeathsig", "TERM"] if shutil.which("setpriv") else []
    with tempfile.TemporaryDirectory() as scratch:
        counts = Path(scratch, "part.counts")
        at = argv.index("--")
        saving = ["-save_counts", str(counts)] if returns_counts else []
        done = subprocess.run(guard + argv[:at] + saving + argv[at:], capture_output=True,
                              text=True, errors="replace",
                              cwd=folder if os.path.isdir(folder) else None,
                              stdin=subprocess.DEVNULL)
        if done.returncode != 0:
            raise RuntimeError(done.stderr.strip() or f"{argv[0]} was killed", done.returncode)
        return counts.read_bytes() if returns_counts else b"", done.stderr


@contextlib.contextmanager
def connect(settings: argparse.Namespace) -> Iterator[Any]:
    import distributed
    if settings.scheduler:
        with distributed.Client(settings.scheduler) as client:
            yield client
        return
    # Unless all three addresses are loopback, Dask listens on every interface.
    with tempfile.TemporaryDirectory() as scratch, distributed.LocalCluster(
            n_workers=settings.workers or os.cpu_count(), threads_per_worker=1, host="127.0.0.1",
            dashboard_address=None, worker_dashboard_address="127.0.0.1:0", local_directory=scratch,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
            silence_logs=logging.CRITICAL) as cluster, distributed.Client(cluster) as client:
        yield client


def run_parts(job: Job, settings: argparse.Namespace, words: list[str], files: list[Path]) -> None:
    import distributed
    missing = [index for index, file in enumerate(files) if not file.exists()]
    if len(missing) < len(files) and not job.has("q"):
        say(f"note: {len(files) - len(missing)} of {len(files)} parts are done already")
    if not missing:
        return
    files[0].parent.mkdir(parents=True, exist_ok=True)
    tiles, told = job.has("window"), {""}
    words = words + ["-overwrite"] + ([] if job.has("threads") else ["-threads", "1"])
    with connect(settings) as client:
        pending = {}
        for index in missing:
            argv = [*job.command, *words, "-part", f"{index + 1}/{len(files)}", "--",
                    job.operands[0], *([str(files[index])] if tiles else [])]
            pending[client.submit(run_part, argv, os.getcwd(), not tiles,
                                  retries=settings.retries, pure=False)] = index
        for future in distributed.as_completed(list(pending)):
            index = pending.pop(future)
            try:
                counts, messages = future.result()
            except RuntimeError as error:
                raise Failure(f"part {index + 1} failed: {error.args[0]}",
                              2 if 2 in error.args else 1)
            except distributed.KilledWorker:
                raise Failure(f"part {index + 1} failed: its workers kept dying", 1)
            if not tiles:
                files[index].with_suffix(".partial").write_bytes(counts)
                files[index].with_suffix(".partial").replace(files[index])
            for line in messages.splitlines():
                if line not in told:
                    print(line, file=sys.stderr)
                told.add(line)
            if job.has("progress") or (sys.stderr.isatty() and not job.has("q")):
                say(f"{len(files) - len(pending)} of {len(files)} parts are done")


def count_and_finish(job: Job, settings: argparse.Namespace) -> int:
    folder = Path(settings.work or ".gdal_distribute")
    name = digest(job, job.words(DELIVERY | CONDUCT), settings.parts)
    files = [folder / f"{name}-{index + 1}.counts" for index in range(settings.parts)]
    try:
        run_parts(job, settings, job.words(DELIVERY | {"progress"}), files)
        counts = [word for file in files for word in ["-counts", str(file)]]
        status = subprocess.run([*job.command, *job.words({"progress"}), *counts, "--",
                                 *job.operands[1:]]).returncode
        for file in files if status == 0 else []:
            file.unlink()
        return status if status >= 0 else 1
    finally:
        with contextlib.suppress(OSError):
            folder.rmdir()


def write_mosaic(path: Path, tiles: list[Path]) -> None:
    """The tiles are bands of rows, from the first down."""
    from osgeo import gdal
    gdal.UseExceptions()
    sizes, bands = [], set()
    for part in map(gdal.Open, map(str, tiles)):
        sizes.append((part.RasterXSize, part.RasterYSize))
        bands.add(tuple(part.GetRasterBand(i + 1).GetDescription()
                        for i in range(part.RasterCount)))
    if len(bands) > 1:
        raise Failure(f"the tiles in {tiles[0].parent} differ in their bands", 1)
    root = ElementTree.fromstring(gdal.Translate("", str(tiles[0]), format="VRT")
                                  .GetMetadata("xml:VRT")[0])
    root.set("rasterYSize", str(sum(height for _, height in sizes)))
    for band in root.iter("VRTRasterBand"):
        for old in [child for child in band if child.tag.endswith("Source")]:
            band.remove(old)
        top = 0
        for tile, (width, height) in zip(tiles, sizes):
            source = ElementTree.SubElement(band, "SimpleSource")
            name = ElementTree.SubElement(source, "SourceFilename", relativeToVRT="1")
            name.text = f"./{tile.parent.name}/{tile.name}"
            ElementTree.SubElement(source, "SourceBand").text = band.get("band")
            for tag, row in [("SrcRect", 0), ("DstRect", top)]:
                ElementTree.SubElement(source, tag, xOff="0", yOff=str(row), xSize=str(width),
                                       ySize=str(height))
            top += height
    ElementTree.indent(root)
    partial = tiles[0].with_suffix(".partial")
    ElementTree.ElementTree(root).write(partial, encoding="utf-8", xml_declaration=False)
    partial.replace(path)


def paint_and_mosaic(job: Job, settings: argparse.Namespace) -> int:
    if len(job.operands) != 2 or not job.operands[1].lower().endswith(".vrt") or job.has("of"):
        raise Failure("with -window, name a .vrt after the map; its tiles go beside it", 2)
    if job.has("plot"):
        raise Failure("a map that is made in parts has no -plot", 2)
    mosaic = Path(job.operands[1]).absolute()
    folder = mosaic.with_suffix(".tiles")
    old_tiles = [file for file in folder.glob("*.tif")
                 if re.fullmatch(r"[0-9a-f]{12}-\d+\.tif", file.name)]
    side_files = [Path(f"{mosaic}{suffix}") for suffix in SIDE_SUFFIXES]
    at_stake = {file.resolve() for file in [mosaic, *old_tiles, *side_files]}
    if any(Path(file["path"]).resolve() in at_stake for file in input_files(job)):
        raise Failure(f"{job.operands[1]} is both an input and the output", 1)
    name = digest(job, job.words(CONDUCT), settings.parts)
    tiles = [folder / f"{name}-{index + 1}.tif" for index in range(settings.parts)]
    run_parts(job, settings, job.words({"progress"}), tiles)
    if not all(tile.exists() for tile in tiles):
        raise Failure(f"the workers' tiles are not in {folder}; it must be shared with them", 1)
    write_mosaic(mosaic, tiles)
    for file in {*old_tiles, *side_files} - {*tiles}:
        file.unlink(missing_ok=True)
    return 0


def describe_self() -> dict[str, Any]:
    options = [{"name": name, "kind": "text", "operand": False, "usage": f"-{name} {value}",
                "meaning": meaning + (f" (default: {default})" if default else "")}
               for name, value, default, meaning in OPTIONS]
    return {"name": "gdal_distribute", "mode": "", "version": VERSION, "summary": SUMMARY,
            "synopsis": SYNOPSIS, "example": EXAMPLE, "options": options}


def parse_settings() -> argparse.Namespace:
    parser = argparse.ArgumentParser("gdal_distribute", SYNOPSIS, SUMMARY + ".",
                                     f"Example: gdal_distribute {EXAMPLE}", allow_abbrev=False)
    for (name, value, default, _), shown in zip(OPTIONS, describe_self()["options"]):
        parser.add_argument(f"-{name}", f"--{name}", metavar=value, default=default,
                            type=int if value == "N" else str, help=shown["meaning"])
    parser.add_argument("--version", action="version", version=f"StochGeo {VERSION}")
    parser.add_argument("--help-json", action="store_true", help=argparse.SUPPRESS)
    parser.add_argument("arguments", nargs=argparse.REMAINDER, help=argparse.SUPPRESS)
    settings = parser.parse_args()
    if not 1 <= settings.parts <= 10000 or settings.retries < 0 or (settings.workers or 0) < 0:
        parser.error("-parts must be from 1 to 10000, and -retries and -workers not negative")
    return settings


def main() -> int:
    settings = parse_settings()
    if settings.help_json:
        print(json.dumps(describe_self()))
        return 0
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    os.environ["PATH"] = f"{Path(__file__).absolute().parent}{os.pathsep}{os.environ['PATH']}"
    try:
        job = parse_job(settings.arguments)
        for output in job.outputs:
            if os.path.isfile(output) and not job.has("overwrite"):
                raise Failure(f"{output} exists, and is named as an output; give that another "
                              "name, or add -overwrite to replace it", 1)
        return (paint_and_mosaic if job.has("window") else count_and_finish)(job, settings)
    except Failure as failure:
        say(f"error: {failure.args[0]}")
        return int(failure.args[1])
    except ImportError as error:
        say(f"error: {error}; on Debian, install python3-distributed and python3-gdal")
    except (OSError, ValueError, RuntimeError) as error:
        say(f"error: {error}")
    except KeyboardInterrupt:
        say("error: interrupted; the same command resumes from the parts that are done")
    return 1


if __name__ == "__main__":
    sys.exit(main())
