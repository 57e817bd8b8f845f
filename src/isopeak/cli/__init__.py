"""The `isopeak` command: one thin file for each subcommand."""
