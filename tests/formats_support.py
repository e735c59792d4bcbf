"""Small files for the tests of the readers."""

import csv
import io
import re
import warnings
import zipfile

import openpyxl
import scipy.io

import hlcp
from hlcp.formats import read_with_bounds


def written(folder, name, content):
    (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return folder / name


def dumped(write, *arguments, **options):
    write(buffer := io.BytesIO(), *arguments, **options)
    return buffer.getvalue()


def mat(compress=False, **variables):
    return dumped(scipy.io.savemat, variables, do_compression=compress)


def optimum(qp):
    result = hlcp.solve_qp(qp.P, qp.q, qp.A, qp.l, qp.u)
    return qp.objective(result.x) if result.status == "solved" else str(result.status)


def workbook(folder, name="book.xlsx", **sheets):
    """Each sheet is a list of rows, in which None is an empty cell, or a dict by address."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        if isinstance(rows, dict):
            for address, value in rows.items():
                sheet[address] = value
        else:
            for row in rows:
                sheet.append(row if isinstance(row, list) else [row])
    book.save(folder / name)
    return folder / name


def rewritten(path, old, new):
    """The workbook, with a regular expression replaced in its XML."""
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, re.sub(old, new, content))
    return path


def read_with_notes(*paths, **bounds):
    with warnings.catch_warnings(record=True, action="always") as notes:
        problem, _ = read_with_bounds(list(paths), bounds)
    return problem, " | ".join(str(note.message) for note in notes)


def read_tables(folder, kind, **tables):
    """The same rows as one workbook, or as a text file for each array with this delimiter."""
    if kind == "xlsx":
        return read_with_notes(workbook(folder, **tables))
    paths = {}
    for name, rows in tables.items():
        text = io.StringIO()
        csv.writer(text, delimiter=kind).writerows(row if isinstance(row, list) else [row] for row in rows)
        paths[name] = written(folder, f"{name}.csv", text.getvalue())
    files = [paths.pop(name) for name in ("M", "N", "q") if name in paths]
    return read_with_notes(*files, **paths)


def labelled(values, rows, columns, corner=None):
    return [[corner, *columns], *([label, *row] for label, row in zip(rows, values, strict=True))]
