"""One reader of users' files, for the API, the command and the console."""

from service.files.history import HistoryFile, read_history
from service.files.notes import LeftOut
from service.files.options import ReadOptions

__all__ = ["HistoryFile", "LeftOut", "ReadOptions", "read_history"]
