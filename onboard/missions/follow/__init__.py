"""An underwater vehicle follows a target with two sonar ranges."""
