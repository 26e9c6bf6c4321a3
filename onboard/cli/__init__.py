"""The gyre command, and the subcommands that a vehicle needs."""
