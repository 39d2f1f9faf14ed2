"""The order reader's parts: bytes become a grid, headings are found in it, and its columns are read whole."""
