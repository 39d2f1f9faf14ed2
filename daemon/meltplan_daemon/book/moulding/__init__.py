"""The moulding shop's part of the book: released lists, reports on moulds, and the moulds that stand ready."""
