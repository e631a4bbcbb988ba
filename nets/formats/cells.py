"""CSV files and workbooks as rows of cells."""

import csv
import io
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Callable, Iterator
from datetime import datetime
from itertools import islice
from typing import Any, NamedTuple

from nets import limits
from nets.errors import InputError

_MOST_COLUMNS = 256
_MOST_ROWS = 1_100_000
_SMALL_PART = 8 * 2**20
_MOST_PACKING = 100


class Row(NamedTuple):
    """Cells are stripped text, or a workbook's numbers and dates. An empty cell is ''."""

    place: str
    cells: list[Any]
    sheet: str = ""


def find_delimiter(text: str, is_header: Callable[[list[str]], bool]) -> str | None:
    """The delimiter that splits one of the first lines into a header."""
    for line in islice((line for line in io.StringIO(text) if line.strip(" ,;\t\n")), 50):
        for delimiter in ",;\t|":
            if is_header(line[:20_000].split(delimiter)):
                return delimiter
    return None


def csv_rows(text: str, delimiter: str) -> Iterator[Row]:
    limits.check(text.count("\n"), _MOST_ROWS, "rows")
    limits.check(text.count(delimiter), 4 * limits.VALUES, "cells")
    # Strict reading finds a quote that is never closed, but would trip over spaces after a closing one.
    text = re.sub(rf'" +(?={re.escape(delimiter)}|\n|$)', '"', text)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    line = 1
    try:
        for cells in reader:
            if any(map(str.strip, cells)):
                yield Row(f"line {line}", [_tidy(cell) for cell in cells])
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"not valid CSV, as when a quote is not closed: {error}", place=f"line {line}") from None


def workbook_rows(content: bytes) -> list[Row]:
    try:
        _check_packing(content)
        with warnings.catch_warnings(action="ignore"):  # openpyxl warns of the styling that it drops.
            return _rows_with_values(content)
    except InputError:
        raise
    except Exception as error:  # A damaged workbook can fail anywhere inside openpyxl.
        root = error.__cause__ or error
        if "Forbidden" in type(root).__name__:
            raise InputError("the workbook defines XML entities, which are not allowed") from None
        raise InputError(f"not a readable xlsx workbook: {str(root).partition(chr(10))[0][:100]}") from None


def _check_packing(content: bytes) -> None:
    parts = zipfile.ZipFile(io.BytesIO(content)).infolist()
    limits.check(sum(part.file_size for part in parts), limits.UNPACKED_BYTES, "bytes in the unpacked workbook")
    for part in parts:
        holds_cells = "worksheets/" in part.filename or "sharedStrings" in part.filename
        swells = part.file_size > _MOST_PACKING * part.compress_size
        if part.file_size > _SMALL_PART and part.filename.endswith((".xml", ".rels")) and (swells or not holds_cells):
            raise InputError(f"the workbook's part {part.filename!r} unpacks far past the limit for real sheets")


def _rows_with_values(content: bytes) -> list[Row]:
    rows, formulas = [], {}
    for row, cells in _sheet_rows(content, values=False):
        rows.append(row)
        if at := [column for column, cell in enumerate(cells) if cell.data_type == "f"]:
            formulas[row.place] = row, at
    for row, cells in _sheet_rows(content, values=True) if formulas else ():
        target, columns = formulas.get(row.place, (row, []))
        for column in columns:
            is_saved = cells[column].value is not None or cells[column].data_type == "str"
            target.cells[column] = row.cells[column] if is_saved else UnsavedFormula(target.cells[column])
    return [row for row in rows if any(cell != "" for cell in row.cells)]


class UnsavedFormula(str):
    """A formula whose value the workbook does not hold."""


def _sheet_rows(content: bytes, values: bool) -> Iterator[tuple[Row, Any]]:
    import openpyxl

    count = 0
    for sheet in openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=values).worksheets:
        sheet.reset_dimensions()
        for number, cells in enumerate(sheet.iter_rows(), 1):
            count += len(cells) + 1
            limits.check(number, _MOST_ROWS, "rows")
            limits.check(count, 2 * limits.VALUES, "cells")
            if cells:
                cells = cells[:_MOST_COLUMNS]
                yield (Row(f"sheet {sheet.title!r}, row {number}", [_cell(cell) for cell in cells], sheet.title), cells)


def _cell(cell: Any) -> Any:
    value = cell.value
    if isinstance(value, datetime) and "h" not in cell.number_format.lower() and value.time() == datetime.min.time():
        return value.date()
    return "" if value is None else _tidy(value) if isinstance(value, str) else value


def _tidy(text: str) -> str:
    return unicodedata.normalize("NFC", " ".join(text.split()))
