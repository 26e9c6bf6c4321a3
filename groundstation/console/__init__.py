"""The web console: live as a member of the fleet's link, or over a finished run."""
