"""One command as an algorithm."""
import html
import os
import re
import select
import shlex
import shutil
import subprocess
import tempfile
from typing import Any

from processing.core.ProcessingConfig import ProcessingConfig
from qgis.core import QgsProcessingAlgorithm, QgsProcessingException

from .arguments import Arguments
from .parameters import in_dialog_order, parameters_of

FOLDER_SETTING = "STOCHGEO_FOLDER"
PROGRESS = re.compile(r"[0-9.]*( - done\.)?")
GROUPS = {"gdal_booleanmodel": "Boolean models", "gdal_ppm": "Point patterns",
          "gdal_pixelquad": "Point patterns", "gdal_rhohat": "Point patterns"}


class Messages:
    """Sorts a utility's standard error into progress, notes, warnings and errors."""

    def __init__(self, feedback: Any) -> None:
        self.feedback, self.unfinished = feedback, b""
        self.errors: list[str] = []

    def take(self, chunk: bytes) -> None:
        *lines, self.unfinished = (self.unfinished + chunk).split(b"\n")
        for line in (raw.decode(errors="replace") for raw in lines):
            if PROGRESS.fullmatch(line):
                self.show_progress(line)
            elif ": warning: " in line:
                self.feedback.pushWarning(line)
            elif ": note: " in line:
                self.feedback.pushInfo(line)
            elif not line.startswith("Try '"):
                self.errors.append(line)
        self.show_progress(self.unfinished.decode(errors="replace"))

    def show_progress(self, line: str) -> None:
        ticks = re.findall(r"(\d+)(\.*)", line) if PROGRESS.fullmatch(line) else []
        if ticks:
            self.feedback.setProgress(int(ticks[-1][0]) + 2.5 * len(ticks[-1][1]))


def run(argv: list[str], feedback: Any) -> None:
    messages = Messages(feedback)
    with tempfile.TemporaryFile() as table, subprocess.Popen(
            argv, stdin=subprocess.DEVNULL, stdout=table, stderr=subprocess.PIPE) as process:
        assert process.stderr
        cancelled = False
        while True:
            if feedback.isCanceled() and not cancelled:
                process.terminate()  # once, so that it has the time to clean up
                cancelled = True
            if select.select([process.stderr], [], [], 0.1)[0]:
                chunk = os.read(process.stderr.fileno(), 65536)
                if not chunk:
                    break
                messages.take(chunk)
        if process.wait() != 0:
            raise QgsProcessingException("\n".join(messages.errors) or f"{argv[0]} was stopped")
        table.seek(0)
        feedback.pushConsoleInfo(table.read(100000).decode(errors="replace"))


class Algorithm(QgsProcessingAlgorithm):
    def __init__(self, command: dict[str, Any]) -> None:
        super().__init__()
        self.command = command
        self.words = [word for word in [command["name"], command["mode"]] if word]

    def createInstance(self) -> "Algorithm":
        return Algorithm(self.command)

    def name(self) -> str:
        return "_".join(self.words).removeprefix("gdal_")

    def displayName(self) -> str:
        return f"{self.command['summary'].split(':')[0]} ({' '.join(self.words)})"

    def group(self) -> str:
        return GROUPS.get(self.command["name"], "Raster patterns")

    def groupId(self) -> str:
        return self.group().lower().replace(" ", "_")

    def shortHelpString(self) -> str:
        return html.escape(
            f"{self.command['summary']}.\nA length is 5px, 30m, 2km, 100ft, or a bare "
            f"number in the unit of the CRS.\nThis runs: {self.command['synopsis']}")

    def initAlgorithm(self, config: object = None) -> None:
        for option in in_dialog_order(self.command["options"]):
            for parameter in parameters_of(option, self.command["options"]):
                self.addParameter(parameter)

    def processAlgorithm(self, values: dict[str, Any], context: Any,
                         feedback: Any) -> dict[str, str]:
        folder = ProcessingConfig.getSetting(FOLDER_SETTING)
        program = shutil.which(self.words[0], path=folder or None)
        if not program:
            raise QgsProcessingException(
                f"{self.words[0]} was not found. Install StochGeo, or give "
                "its folder under Options, Processing, Providers, StochGeo.")
        arguments = Arguments(self, values, context, feedback)
        argv = [program, *self.words[1:], *arguments.build()]
        feedback.pushCommandInfo(shlex.join(argv))
        run(argv, feedback)
        return arguments.outputs
