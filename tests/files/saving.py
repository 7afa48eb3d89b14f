"""Rows saved as programs other than ours save them."""

import csv
import io

import openpyxl
import xlwt
from odf import opendocument, table, text


def delimited(rows, separator=",", decimal=".", encoding="utf-8", **dialect):
    buffer = io.StringIO()
    csv.writer(buffer, delimiter=separator, **dialect).writerows(
        [str(cell).replace(".", decimal) if isinstance(cell, float) else cell for cell in row]
        for row in rows
    )
    return buffer.getvalue().encode(encoding)


def xlsx(rows=None, **sheets):
    workbook = openpyxl.Workbook()
    workbook.remove(workbook.active)
    for name, content in (sheets or {"Sheet1": rows}).items():
        sheet = workbook.create_sheet(name)
        for row in content:
            sheet.append([None if cell == "" else cell for cell in row])
        for cell in (cell for row in sheet.iter_rows() for cell in row if cell.data_type == "f"):
            cell.data_type = "s"
    return _saved(workbook)


def xls(rows):
    workbook = xlwt.Workbook()
    sheet = workbook.add_sheet("Sheet1")
    for row, cells in enumerate(rows):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell)
    return _saved(workbook)


def ods(rows, repeated=1):
    document, sheet = opendocument.OpenDocumentSpreadsheet(), table.Table(name="Sheet1")
    for cells in rows:
        row = table.TableRow(numberrowsrepeated=repeated)
        for cell in cells:
            if isinstance(cell, bool):
                element = table.TableCell(valuetype="boolean", booleanvalue=str(cell).lower())
            elif isinstance(cell, str):
                element = table.TableCell(valuetype="string")
                element.addElement(text.P(text=cell))
            else:
                element = table.TableCell(valuetype="float", value=cell)
            row.addElement(element)
        sheet.addElement(row)
    document.spreadsheet.addElement(sheet)
    return _saved(document)


def _saved(workbook):
    buffer = io.BytesIO()
    workbook.save(buffer)
    return buffer.getvalue()


WAYS = {
    "csv": delimited,
    "all quoted": lambda rows: delimited(rows, quoting=csv.QUOTE_ALL),
    "old Mac line ends": lambda rows: delimited(rows, lineterminator="\r"),
    "UTF-8 with a mark": lambda rows: delimited(rows, encoding="utf-8-sig"),
    "Excel's Unicode text": lambda rows: delimited(rows, "\t", encoding="utf-16"),
    "UTF-16 with no mark": lambda rows: delimited(rows, encoding="utf-16-be"),
    "German Excel": lambda rows: delimited(rows, ";", ",", "cp1252"),
    "quoted decimal commas": lambda rows: delimited(rows, ",", ","),
    "sep line": lambda rows: b"sep=|\r\n" + delimited(rows, "|"),
    "xlsx": xlsx,
    "xls": xls,
    "ods": ods,
}
