"""The live console, and all that reads a finished run."""
