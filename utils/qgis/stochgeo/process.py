"""Running a utility, and hearing what it says."""
import os
import re
import select
import shlex
import shutil
import subprocess
import tempfile
from collections.abc import Callable
from typing import Any

from processing.core.ProcessingConfig import ProcessingConfig
from qgis.core import QgsProcessingException

FOLDER_SETTING = "STOCHGEO_FOLDER"
PROGRESS = re.compile(r"[0-9.]*( - done\.)?")
MESSAGE = re.compile(r"gdal_\w+: (note|warning|error): (.*)")
MOST_SHOWN_BYTES = 100000


class Log:
    """Sorts the standard error of an algorithm's utilities into progress and messages."""

    def __init__(self, feedback: Any, reword: Callable[[str], str]) -> None:
        self.feedback, self.reword, self.unfinished = feedback, reword, b""
        self.commands: list[str] = []
        self.notes: list[str] = []
        self.warnings: list[str] = []
        self.errors: list[str] = []  # as the utility gave them
        self.reached_end = False

    def warn(self, text: str) -> None:
        self.warnings.append(text)
        self.feedback.pushWarning(text)

    def take(self, chunk: bytes) -> None:
        *lines, self.unfinished = (self.unfinished + chunk).split(b"\n")
        for line in (raw.decode(errors="replace") for raw in lines):
            message = MESSAGE.fullmatch(line)
            kind, text = message.groups() if message else ("error", line)
            if PROGRESS.fullmatch(line):
                self.show_progress(line)
            elif kind == "warning":
                self.warn(self.reword(text))
            elif kind == "note":
                self.notes.append(self.reword(text))
                self.feedback.pushInfo(self.notes[-1])
            elif not line.startswith("Try '"):
                self.errors.append(text)
        self.show_progress(self.unfinished.decode(errors="replace"))

    def show_progress(self, line: str) -> None:
        ticks = re.findall(r"(\d+)(\.*)", line) if PROGRESS.fullmatch(line) else []
        if ticks:
            self.reached_end = line.endswith("done.")
            self.feedback.setProgress(int(ticks[-1][0]) + 2.5 * len(ticks[-1][1]))

    def failure(self) -> Exception:
        text = "\n".join(map(self.reword, self.errors)) or "The utility was stopped."
        return QgsProcessingException(text)  # type: ignore[no-any-return]


def find(utility: str) -> str:
    program = shutil.which(utility, path=ProcessingConfig.getSetting(FOLDER_SETTING) or None)
    if not program:
        raise QgsProcessingException(
            f"{utility} was not found. Install StochGeo, or give its folder under Options, "
            "Processing, Providers, StochGeo.")
    return program


def run(argv: list[str], log: Log) -> int:
    """Returns the exit status."""
    log.errors, log.reached_end = [], False
    log.commands.append(shlex.join(argv))
    log.feedback.pushCommandInfo(log.commands[-1])
    with tempfile.TemporaryFile() as table, subprocess.Popen(
            argv, stdin=subprocess.DEVNULL, stdout=table, stderr=subprocess.PIPE) as process:
        assert process.stderr
        cancelled = False
        while True:
            if log.feedback.isCanceled() and not cancelled:
                process.terminate()  # once, so that it has the time to clean up
                cancelled = True
            if select.select([process.stderr], [], [], 0.1)[0]:
                chunk = os.read(process.stderr.fileno(), 65536)
                if not chunk:
                    break
                log.take(chunk)
        status = process.wait()
        table.seek(0)
        log.feedback.pushConsoleInfo(table.read(MOST_SHOWN_BYTES).decode(errors="replace"))
    return status
