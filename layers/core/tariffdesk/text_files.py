"""Turns the bytes of a user's file into text."""


def decoded(data: bytes) -> tuple[str, str]:
    """Return the text and its encoding: that of its byte-order mark, UTF-8, or Windows-1252."""
    # Imported here, to keep it off the cold start of the functions that read no files.
    from bs4.dammit import UnicodeDammit

    # Latin-1 takes any bytes, so the library never goes on to guess.
    encodings = ["utf-8", "windows-1252", "latin-1"]
    found = UnicodeDammit(data, user_encodings=encodings)
    return found.unicode_markup or "", found.original_encoding or "utf-8"
