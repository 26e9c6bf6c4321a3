"""Subcommands for the operator's computer."""
