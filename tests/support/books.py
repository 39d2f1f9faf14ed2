"""Order files made in memory, and what the reader makes of them."""

import datetime as dt
import io

import pytest
import xlsxwriter

from meltplan_daemon.files.mistakes import Unreadable
from meltplan_daemon.files.orders import open_orders, parse_orders
from meltplan_daemon.files.reader.options import ReadOptions

TODAY = dt.date(2027, 1, 11)


def parsed(content, **options):
    data = content.encode() if isinstance(content, str) else content
    return parse_orders(data, "orders", ReadOptions(**options), TODAY)


def read(content, **options):
    return open_orders(parsed(content, **options))


def refusal(content, **options):
    with pytest.raises(Unreadable) as caught:
        read(content, **options)
    return caught.value


def xlsx(rows, more=lambda book, sheet: None):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"default_date_format": "dd/mm/yyyy", "in_memory": True}) as book:
        sheet = book.add_worksheet("Orders")
        for index, row in enumerate(rows):
            sheet.write_row(index, 0, row)
        more(book, sheet)
    return content.getvalue()
