"""The field kit: a fleet file, its keys, and a folder to copy to each vehicle."""
