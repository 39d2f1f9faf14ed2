"""Reading an order file and comparing it with a book, as an import does."""

from meltplan_daemon.files.importing import compare
from meltplan_daemon.files.orders import parse_orders


def prepare_import(data, name, options, plant, book, **how):
    return compare(parse_orders(data, name, options, book.meta.today), plant, book, **how)
