from meltplan_daemon.cli import main

main()
