"""Files in and out: the plant file, order books, event logs and plans."""
