"""Checks name events, one table gives each its response, and one state machine decides."""
