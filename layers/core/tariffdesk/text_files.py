"""Turns the bytes of a user's file into text."""


def decoded(data: bytes) -> str:
    """Read a file as its byte-order mark says, or as UTF-8, or else as Windows-1252."""
    # Imported here, to keep it off the cold start of the functions that read no files.
    from bs4.dammit import UnicodeDammit

    # Latin-1 takes any bytes, so the library never goes on to guess.
    encodings = ["utf-8", "windows-1252", "latin-1"]
    return UnicodeDammit(data, user_encodings=encodings).unicode_markup or ""
