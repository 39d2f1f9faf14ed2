"""The heat log in Redis. It lies outside the book's state, so its size costs neither start-up nor a replan."""
