"""Celery: the tasks, how they are sent, and the worker process that runs them."""
