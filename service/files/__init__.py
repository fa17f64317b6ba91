"""One reader of users' files, for the API, the command and the console."""

from service.files.book.assembly import Book, assemble_book, read_book
from service.files.book.inputs import BookSettings, File
from service.files.history.prices import HistoryFile, read_history
from service.files.notes import LeftOut
from service.files.options import ReadOptions

__all__ = [
    "Book",
    "BookSettings",
    "File",
    "HistoryFile",
    "LeftOut",
    "ReadOptions",
    "assemble_book",
    "read_book",
    "read_history",
]
