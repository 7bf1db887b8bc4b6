"""The provider, from its zip, in real QGIS without a screen."""
import os
import sys
import tempfile
import zipfile

from osgeo import ogr
from support import BUILD, ENV, Case

HOME = tempfile.TemporaryDirectory()
zipfile.ZipFile(BUILD / "share/stochgeo-qgis.zip").extractall(HOME.name)
os.environ.update(ENV, HOME=HOME.name, XDG_RUNTIME_DIR=HOME.name, QT_QPA_PLATFORM="offscreen",
                  QGIS_PLUGINPATH=HOME.name)
sys.path[:0] = [HOME.name, "/usr/share/qgis/python/plugins"]
core = __import__("qgis.core").core
APPLICATION = core.QgsApplication([], False)
APPLICATION.initQgis()
processing = __import__("processing")
PLUGIN = __import__("stochgeo").classFactory(None)
PLUGIN.initProcessing()


class Feedback(core.QgsProcessingFeedback):
    def __init__(self):
        super().__init__()
        self.warnings, self.steps = [], []
        self.progressChanged.connect(self.steps.append)

    def pushWarning(self, text):
        self.warnings.append(text)


def features(path):
    dataset = ogr.Open(path)
    return [feature.items() for feature in dataset.GetLayer()]


class QgisCase(Case):
    def setUp(self):
        super().setUp()
        self.addCleanup(core.QgsProject.instance().clear)

    def process(self, name, feedback=None, **values):
        return processing.run("stochgeo:" + name, values, feedback=feedback or Feedback())

    def load(self, name, **values):
        """The results, and the layers that they added, by name."""
        project = core.QgsProject.instance()
        before = set(project.mapLayers())
        results = processing.runAndLoadResults("stochgeo:" + name, values, feedback=Feedback())
        return results, {layer.name(): layer for key, layer in project.mapLayers().items()
                         if key not in before}
