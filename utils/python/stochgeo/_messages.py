"""The library's errors as exceptions, its warnings as warnings, and its notes in the log."""
import contextlib
import logging
import warnings
from collections.abc import Callable, Iterator

from ._library import ErrorHandler, decode, sg

CE_WARNING, CE_FAILURE = 2, 3
CPLE_OUT_OF_MEMORY, CPLE_ILLEGAL_ARGUMENT, SG_NOTE = 2, 5, 7100
# From a warning to the user's line: tell, run, the utility's function.
CALLER = 4


class Error(RuntimeError):
    """A run has failed, and has left no output."""


class UsageError(Error, ValueError):
    """The arguments are wrong, or do not go together."""


class ResultWarning(UserWarning):
    """The result is probably not what was meant."""


class Messages:
    def __init__(self) -> None:
        self.items: list[tuple[int, int, str]] = []

    @contextlib.contextmanager
    def listening(self) -> Iterator[None]:
        """Keeps what GDAL and the library say on this thread."""
        handler = ErrorHandler(
            lambda level, number, text: self.items.append((level, number, decode(text))))
        sg.CPLPushErrorHandler(handler)
        try:
            yield
        finally:
            sg.CPLPopErrorHandler()

    def warn(self, text: str) -> None:
        self.items.append((CE_WARNING, 0, text))

    def tell(self, failed: bool, reword: Callable[[str], str]) -> None:
        """An error of a run that went on, as with keep_going, is a warning."""
        for level, number, text in self.items:
            if level < CE_WARNING or number == SG_NOTE:
                logging.getLogger("stochgeo").log(
                    logging.INFO if number == SG_NOTE else logging.DEBUG, "%s", reword(text))
            elif level == CE_WARNING or not failed:
                warnings.warn(reword(text), ResultWarning, stacklevel=CALLER)
        if failed:
            raise self.error(reword)

    def error(self, reword: Callable[[str], str] = str) -> Exception:
        errors = [(number, text) for level, number, text in self.items if level >= CE_FAILURE]
        kinds = {CPLE_ILLEGAL_ARGUMENT: UsageError, CPLE_OUT_OF_MEMORY: MemoryError}
        kind = kinds.get(errors[-1][0], Error) if errors else Error
        return kind(reword("\n".join(text for _, text in errors)) or "GDAL gave no reason")
