"""Subcommands that talk to one device."""
