"""A fitted point process model, in memory."""
import os
from pathlib import Path

from ._messages import Error
from ._workspace import Workspace, read_memory_file


class Model:
    """What ppm_fit and ppm_emend give as `attrs["model"]`. It keeps its covariates alive."""

    def __init__(self, path: str, workspace: Workspace) -> None:
        self._path, self._workspace = path, workspace

    @property
    def json(self) -> str:
        """The text of its model file."""
        return read_memory_file(self._path).decode()

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the model file, which must not exist. It names its rasters by absolute paths."""
        if self._workspace.has_arrays():
            raise Error("the model's rasters are arrays, which a file cannot name; save them, and "
                        "fit it to the files")
        with Path(path).open("x", encoding="utf-8") as file:
            file.write(self.json)

    def __deepcopy__(self, memo: object) -> "Model":
        """pandas copies a table's attrs at every step; a model never changes."""
        return self
