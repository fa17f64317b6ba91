"""Books and positions from users' files."""

import base64
from dataclasses import asdict, replace

from pricing.errors import InputError
from pricing.numerics.work import Work
from service.api.answers import Answer
from service.api.books.schemas import BookAnswer, BookFields, BookRequest, Upload
from service.errors import InvalidRequest
from service.files import BookSettings, File, ReadOptions, assemble_book
from service.files.book.inputs import FileFaults
from service.files.positions.reader import Position, read_positions
from service.files.tables.archives import is_packed
from service.operation import Context, Immediate, Operation

_BYTES_PER_SECOND = 1e6
_PACKING = 5


def book_answer(files: list[File], fields: BookFields) -> Answer:
    """In the shape of `BookAnswer`."""
    settings = BookSettings(**{name: getattr(fields, name) for name in BookFields.model_fields})
    try:
        book = assemble_book(files, settings)
    except FileFaults as error:
        raise InvalidRequest([(("body", *fault.loc), fault.message) for fault in error.faults]) from None
    return {
        "request": book.request,
        "files": [asdict(report) for report in book.files],
        "inferred": list(book.inferred),
        "warnings": list(book.warnings),
    }


def positions_answer(data: bytes, options: ReadOptions) -> Answer:
    """In the shape of `PositionsAnswer`."""
    read = read_positions(data, options=options)
    return {
        "positions": [_line(position) for position in read.positions],
        "inferred": list(read.inferred),
        "left_out": [asdict(row) for row in read.left_out],
        "warnings": list(read.warnings),
    }


def _line(position: Position) -> Answer:
    fields = vars(position) | vars(position.contract)
    del fields["contract"], fields["price"]
    fields["type"] = fields.pop("kind")
    return {name: value for name, value in fields.items() if value not in (None, "")}


def file_of(upload: Upload, index: int) -> File:
    options = upload.options.options() if upload.options else ReadOptions()
    if upload.text is not None:
        data, options = upload.text.encode(errors="replace"), replace(options, encoding="utf-8")
    else:
        try:
            data = base64.b64decode("".join((upload.base64 or "").split()), validate=True)
        except ValueError:
            loc = "files", index, "base64"
            raise InputError("This isn't base64. Encode the file's bytes.", loc) from None
    return File(name=upload.name, data=data, kind=upload.kind, underlying=upload.underlying, options=options)


def reading_seconds(files: list[File]) -> float:
    unpacked = sum(len(file.data) * (_PACKING if is_packed(file.data) else 1) for file in files)
    return unpacked / _BYTES_PER_SECOND


def _plan(request: BookRequest, _context: Context) -> Work[Answer]:
    files = [file_of(upload, index) for index, upload in enumerate(request.files)]
    return Immediate(lambda: book_answer(files, request), reading_seconds(files))


BOOK = Operation("book", BookRequest, BookAnswer, _plan)
