"""Workbooks as openpyxl writes them, and as other programs do."""

import zipfile
from pathlib import Path

import openpyxl


def workbook(rows, *, formats=None, merges=(), hidden=(), name="t.xlsx"):
    """`formats` has a number format by the cell's name."""
    book = openpyxl.Workbook()
    page = book.active
    for row in rows:
        page.append(row)
    for cell, code in (formats or {}).items():
        page[cell].number_format = code
    for area in merges:
        page.merge_cells(area)
    for number in hidden:
        page.row_dimensions[number].hidden = True
    book.save(name)
    return Path(name)


def edit(path, replacements):
    """Replace text in every part of the archive. Each old text must occur."""
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    for old, new in replacements.items():
        assert any(old in text for text in parts.values()), old
        parts = {name: text.replace(old, new) for name, text in parts.items()}
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in parts.items():
            archive.writestr(name, text)
    return path
