"""How each kind of vehicle moves."""
