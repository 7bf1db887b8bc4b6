"""One command as an algorithm, with a parameter for each of its options."""
import html
import os
import re
from pathlib import Path
from typing import Any

from qgis import core

from .arguments import Arguments
from .parameters import Command, Option, in_dialog_order, parameters_of
from .process import Log, find, run
from .report import write_report
from .styles import dress

EXIT_FAILED, EXIT_USAGE = 1, 2
LENGTHS = "A length is 5px, 30m, 2km, 100ft, or a bare number in the unit of the CRS."
# A command of another program, whose options are not the dialog's.
OTHER_COMMAND = r"(gdal\w+(?:\.py)? -.*?(?:[;,] |$))"
# What an output holds, where that is not the algorithm's statistic.
OUTPUT_TITLES = {"LABELS": "Patches", "PREDICT": "Predicted intensity"}


def title_of(command: Command) -> str:
    return f"{command['name']} {command['mode']}".strip()


class Algorithm(core.QgsProcessingAlgorithm):
    def __init__(self, command: Command) -> None:
        super().__init__()
        self.command = command
        self.words = title_of(command).split()

    def createInstance(self) -> "Algorithm":
        return Algorithm(self.command)

    def name(self) -> str:
        return "_".join(self.words).removeprefix("gdal_")

    def displayName(self) -> str:
        return f"{self.command['summary'].split(':')[0]} ({' '.join(self.words)})"

    def group(self) -> str:
        return "Utilities, with every option"

    def groupId(self) -> str:
        return re.sub(r"\W+", "_", self.group().lower())

    def page(self) -> str:
        return str(self.command["name"])

    def helpUrl(self) -> str:
        return (Path(__file__).absolute().with_name("manual") / f"{self.page()}.html").as_uri()

    def paragraphs(self) -> list[str]:
        return [html.escape(text) for text in [
            self.command["summary"] + ".", LENGTHS, "This runs: " + self.command["synopsis"],
            *(f"{names}: {meaning}" for names, meaning in self.command["columns"])]]

    def shortHelpString(self) -> str:
        return "\n".join([*self.paragraphs(), f'<a href="{self.helpUrl()}">The manual</a>'])

    def dialog_options(self) -> list[Option]:
        return in_dialog_order(self.command["options"])

    def add_parameters(self) -> None:
        for option in self.dialog_options():
            for parameter in parameters_of(option, self.command["options"]):
                self.addParameter(parameter)

    def initAlgorithm(self, config: object = None) -> None:
        self.add_parameters()
        self.addOutput(core.QgsProcessingOutputHtml("REPORT", self.displayName()))

    def reword(self, message: str) -> str:
        """With the dialog's labels in place of the options."""
        def label(match: re.Match[str]) -> str:
            parameter = self.parameterDefinition(match[0].removeprefix("-").upper())
            short = re.split(r",| \(", parameter.description())[0] if parameter else ""
            return f"“{short}”" if short else match[0]
        parts = re.split(OTHER_COMMAND, message)
        parts[::2] = [re.sub(r"(?<![\w/'-])(-[a-z_]+|SRC|DST)\b(?![./-]\w)", label, part)
                      for part in parts[::2]]
        return "".join(parts)

    def statistic(self, arguments: Arguments) -> str:
        return " ".join(self.words).removeprefix("gdal_").capitalize()

    def read_arguments(self, values: dict[str, Any], context: Any, feedback: Any) -> Arguments:
        return Arguments(self, values, context, feedback)

    def execute(self, arguments: Arguments, log: Log) -> None:
        self.run_command(self.command, arguments, log)

    def run_command(self, command: Command, arguments: Arguments, log: Log) -> None:
        start = [find(command["name"]), *filter(None, [command["mode"]])]
        plot_is_ours = arguments.add_plot(command)
        status = run(start + arguments.build(command), log)
        if status == EXIT_USAGE and plot_is_ours and "-plot" in "".join(log.errors):
            del arguments.given["plot"], log.commands[-1]  # this result has none
            status = run(start + arguments.build(command), log)
        went_on = status == EXIT_FAILED and "keep_going" in arguments.given and log.reached_end
        if went_on and all(map(os.path.exists, arguments.outputs.values())):
            for error in log.errors:
                log.warn(self.reword(error))
        elif status != 0:
            raise log.failure()

    def processAlgorithm(self, values: dict[str, Any], context: Any,
                         feedback: Any) -> dict[str, str]:
        log = Log(feedback, self.reword)
        arguments = self.read_arguments(values, context, feedback)
        for warning in arguments.warnings:
            log.warn(warning)
        self.execute(arguments, log)
        subject = arguments.subject()
        for name, path in arguments.outputs.items():
            label = self.parameterDefinition(name).description()
            is_second = name == "O" and "DST" in arguments.outputs
            holds = label if is_second else OUTPUT_TITLES.get(name) or self.statistic(arguments)
            title = " ".join([holds, *arguments.given.get("window", []), *subject])
            dress(path, title, label, name == "LABELS", context)
        plot = next(iter(arguments.given.get("plot", [])), None)
        report = write_report(" ".join([self.statistic(arguments), *subject]), log, plot,
                              arguments.outputs.get("O"))
        return {**arguments.outputs, "REPORT": report}
