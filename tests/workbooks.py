"""Write the bytes of a workbook from each sheet's rows. Text that starts with "=" is a formula."""

import io
import zipfile
from datetime import date
from xml.sax.saxutils import escape


def xlsx(**sheets):
    import openpyxl

    book, content = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(content)
    return content.getvalue()


def xls(**sheets):
    import xlwt

    book, content = xlwt.Workbook(), io.BytesIO()
    dated = xlwt.easyxf(num_format_str="yyyy-mm-dd hh:mm")
    for title, rows in sheets.items():
        sheet = book.add_sheet(title)
        for r, row in enumerate(rows):
            for c, cell in enumerate(row):
                value = xlwt.Formula(cell[1:]) if str(cell).startswith("=") else cell
                sheet.write(r, c, value, *[dated] * isinstance(cell, date))
    book.save(content)
    return content.getvalue()


def ods(**sheets):
    def written(cell):
        if isinstance(cell, date):
            return f'<t:table-cell o:value-type="date" o:date-value="{cell.isoformat()}"/>'
        if not isinstance(cell, str):
            return f'<t:table-cell o:value-type="float" o:value="{cell}"/>'
        if cell.startswith("="):
            return f'<t:table-cell t:formula="of:{cell}"/>'
        return f'<t:table-cell o:value-type="string"><x:p>{escape(cell)}</x:p></t:table-cell>'

    blank = '<t:table-cell t:number-columns-repeated="1000"/>'  # as LibreOffice pads rows and sheets
    tables = ""
    for title, rows in sheets.items():
        lines = "".join(f"<t:table-row>{''.join(map(written, row))}{blank}</t:table-row>" for row in rows)
        padding = f'<t:table-row t:number-rows-repeated="1048000">{blank}</t:table-row>'
        tables += f'<t:table t:name="{title}">{lines}{padding}</t:table>'
    return ods_of(tables)


def ods_of(tables):
    """From the XML of the tables, in which o, t and x stand for the office, table and text namespaces."""
    names = {"o": "office", "t": "table", "x": "text"}
    spaces = " ".join(f'xmlns:{k}="urn:oasis:names:tc:opendocument:xmlns:{v}:1.0"' for k, v in names.items())
    body = f"<o:body><o:spreadsheet>{tables}</o:spreadsheet></o:body>"
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("content.xml", f"<o:document-content {spaces}>{body}</o:document-content>")
    return content.getvalue()


WRITERS = {"xlsx": xlsx, "xls": xls, "ods": ods}


def html(rows):
    lines = ("<tr>" + "".join(f"<td>{escape(str(cell))}</td>" for cell in row) + "</tr>" for row in rows)
    return f"\n<html><body><table>{''.join(lines)}</table></body></html>".encode()
