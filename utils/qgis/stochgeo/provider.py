"""The provider: an algorithm for each command in commands.json, which the build writes."""
import json
from pathlib import Path

from processing.core.ProcessingConfig import ProcessingConfig, Setting
from qgis.core import QgsApplication, QgsProcessingProvider

from .algorithm import FOLDER_SETTING, Algorithm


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
        for command in json.loads(Path(__file__).with_name("commands.json").read_text("utf-8")):
            self.addAlgorithm(Algorithm(command))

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
