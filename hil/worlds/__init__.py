"""The truth that the bench keeps, and how each mission lays it out."""
