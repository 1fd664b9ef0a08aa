"""The command line. A command imports its heavy modules when it runs, so help stays quick."""
