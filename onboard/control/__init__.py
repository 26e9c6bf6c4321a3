"""Control laws: estimates in, wanted motion out."""
