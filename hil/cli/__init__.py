"""Subcommands that run the bench."""
