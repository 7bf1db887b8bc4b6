"""An algorithm for one task: a few of a command's options, in plain words."""
import html
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from qgis import core

from .algorithm import LENGTHS, Algorithm
from .arguments import Arguments
from .parameters import Command, Option, is_output, main_parameter, make_optional
from .process import Log

Given = dict[str, list[str]]


@dataclass
class Ask:
    option: str
    label: str
    default: str = ""
    required: bool = False


@dataclass
class Task:
    name: str
    title: str
    group: str
    statistic: str  # which names its layers
    command: str
    asks: list[Ask]
    help: list[str]
    page: str = ""  # of the manual, if not the command's
    fixed: Given = field(default_factory=dict)
    adjust: Callable[[Given], None] | None = None
    # Statistics to choose among, each with its command. They get the options that they have.
    choices: dict[str, str] = field(default_factory=dict)
    # A command that follows, and gets only the operands, if its output is wanted.
    then: str = ""


class TaskAlgorithm(Algorithm):
    def __init__(self, task: Task, commands: dict[str, Command]) -> None:
        super().__init__(commands[task.command])
        self.task, self.commands = task, commands

    def createInstance(self) -> "TaskAlgorithm":
        return TaskAlgorithm(self.task, self.commands)

    def name(self) -> str:
        return self.task.name

    def displayName(self) -> str:
        return self.task.title

    def group(self) -> str:
        return self.task.group

    def page(self) -> str:
        return self.task.page or super().page()

    def paragraphs(self) -> list[str]:
        has_length = any(option["kind"].startswith("length") for option in self.dialog_options())
        return [html.escape(text) for text in self.task.help + [LENGTHS] * has_length]

    def dialog_options(self) -> list[Option]:
        later = self.commands[self.task.then]["options"] if self.task.then else []
        options = {option["name"]: option for option in [*later, *self.command["options"]]}
        asked = [options[ask.option] for ask in self.task.asks]
        # An empty text has the task's own meaning.
        return [{**option, "default": ""} if option["kind"] == "text" else option
                for option in asked]

    def add_parameters(self) -> None:
        for ask, option in zip(self.task.asks, self.dialog_options()):
            if ask.option == "widths" and self.task.choices:
                self.addParameter(core.QgsProcessingParameterEnum(
                    "STATISTIC", "Statistic", list(self.task.choices), False, 0))
            parameter = main_parameter(option, self.command["options"])
            parameter.setDescription(ask.label)
            parameter.setHelp(option["help"])
            if ask.default:
                parameter.setDefaultValue(ask.default)
            if is_output(option):
                parameter.setCreateByDefault(True)
            elif not ask.required and option["kind"] != "choice":
                make_optional(parameter)
            self.addParameter(parameter)

    def chosen(self, arguments: Arguments) -> str:
        return list(self.task.choices)[int(arguments.read("Enum", "STATISTIC"))]

    def statistic(self, arguments: Arguments) -> str:
        return self.task.statistic.format(self.chosen(arguments) if self.task.choices else "")

    def read_arguments(self, values: dict[str, Any], context: Any, feedback: Any) -> Arguments:
        defaults = {ask.option.upper(): ask.default for ask in self.task.asks if ask.default}
        arguments = Arguments(self, {**defaults, **values}, context, feedback)
        arguments.given.update(self.task.fixed)
        if "zones" in arguments.given:
            arguments.given["field_names"] = ["asked"]
        if self.task.adjust:
            self.task.adjust(arguments.given)
        return arguments

    def execute(self, arguments: Arguments, log: Log) -> None:
        task = self.task
        first = task.choices[self.chosen(arguments)] if task.choices else task.command
        self.run_command(self.commands[first], arguments, log)
        if self.task.then:
            later = self.commands[self.task.then]
            operands = [option for option in later["options"] if option["operand"]]
            self.run_command({**later, "options": operands}, arguments, log)
