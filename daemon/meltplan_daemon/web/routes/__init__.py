"""The routes, a file for each subject. They only translate."""
