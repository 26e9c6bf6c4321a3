"""Keeps the words of devices and peers from acting on a terminal."""


def printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)
