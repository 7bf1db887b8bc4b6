"""The provider: an algorithm for each task, and for each command that the build has listed."""
import json
from pathlib import Path

from processing.core.ProcessingConfig import ProcessingConfig, Setting
from qgis.core import QgsApplication, QgsProcessingProvider

from .algorithm import Algorithm, title_of
from .process import FOLDER_SETTING
from .task import TaskAlgorithm
from .tasks import TASKS


class Provider(QgsProcessingProvider):
    def id(self) -> str:
        return "stochgeo"

    def name(self) -> str:
        return "StochGeo"

    def load(self) -> bool:
        ProcessingConfig.settingIcons[self.name()] = self.icon()
        ProcessingConfig.addSetting(Setting(self.name(), FOLDER_SETTING,
                                            "Folder of the utilities, if it is not on the PATH", "",
                                            valuetype=Setting.FOLDER))
        ProcessingConfig.readSettings()
        self.refreshAlgorithms()
        return True

    def unload(self) -> None:
        ProcessingConfig.removeSetting(FOLDER_SETTING)

    def loadAlgorithms(self) -> None:
        listed = json.loads(Path(__file__).with_name("commands.json").read_text("utf-8"))
        commands = {title_of(command): command for command in listed}
        for command in listed:
            self.addAlgorithm(Algorithm(command))
        for task in TASKS:
            self.addAlgorithm(TaskAlgorithm(task, commands))

    def supportsNonFileBasedOutput(self) -> bool:
        return False


class Plugin:
    def __init__(self) -> None:
        self.provider = Provider()

    def initProcessing(self) -> None:
        QgsApplication.processingRegistry().addProvider(self.provider)

    def initGui(self) -> None:
        self.initProcessing()

    def unload(self) -> None:
        QgsApplication.processingRegistry().removeProvider(self.provider)
