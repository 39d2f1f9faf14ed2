"""The heat log's contents: its records, how they follow the book, and the figures that they add up to."""
