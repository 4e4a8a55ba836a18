"""The encoding of a job's text files."""

import codecs
import re


def encoding_of(data: bytes) -> str:
    """One that gives the same bytes back, a byte-order mark included."""
    if data.startswith((codecs.BOM_UTF16_LE, b"<\0")):
        return "utf-16-le"
    if data.startswith((codecs.BOM_UTF16_BE, b"\0<")):
        return "utf-16-be"
    declared = re.match(rb"""<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""", data)
    return declared[1].decode() if declared else "utf-8"
