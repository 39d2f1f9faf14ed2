"""`meltplan run` and `demo`: the embedded server and every role as child processes of one."""
