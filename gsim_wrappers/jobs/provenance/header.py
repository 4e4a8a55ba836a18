"""The comment at the start of each file that we edit: who wrote it, how, and what it needs."""

import re
import textwrap
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from oq_distconv import __version__

from ..read.text import encoding_of

#: Earlier releases put it at the end of each source file that `adopt` edited.
_OLD_STAMP = "<!-- Edited by oq-distconv adopt. The original is in the job's *_as_written.zip. -->"

_START = "Edited by oq-distconv"
_COMMAND = re.compile(rf"{_START} \S+ with `oq-distconv (\w+)`")
_IN_XML = re.compile(rf"(?s)<!-- {_START} .*?-->(\r?\n)?")
_IN_INI = re.compile(rf"\A(?:# {_START} .*\n(?:#  .*\n)*)")
_DECLARATION = re.compile(r"\ufeff?(?:<\?xml.*?\?>(?:\r?\n)?)?", re.S)

#: Bytes at each end of a file in which our comments are looked for.
_ENDS = 4096


def text_of(command: str, flags: Mapping[str, Any], needs_plugin: bool) -> str:
    """XML allows no double hyphen in a comment, so the flags are written as keywords."""
    words = [_keyword(k, v) for k, v in flags.items() if v is not None and v is not False]
    given = f" ({', '.join(words)})" if words else ""
    needs = "It runs on the plain OpenQuake engine, with nothing to install."
    if needs_plugin:
        needs = f"To run it, install the engine's plugin oq-distconv, {__version__} or later."
    if flags.get("strikes") == "auto":
        needs += " Its strikes suit the sites that it was written for, and no others."
    text = (
        f"{_START} {__version__} with `oq-distconv {command}`{given}. {needs} To change the model, "
        "edit the original and use `oq-distconv run`; if you edit this copy, use "
        "`oq-distconv check`."
    )
    return re.sub("-+", "-", text.encode("ascii", "replace").decode())


def _keyword(name: str, value: Any) -> str:
    if value is True or name == "assume":
        return name
    return f"{name} = {Path(value).name if name.endswith('_file') else value}"


def sign(path: Path, text: str) -> None:
    """Give a job.ini or an XML file this header, in place of any earlier one."""
    data = path.read_bytes()
    encoding = encoding_of(data)
    old = data.decode(encoding)
    newline = "\r\n" if "\r\n" in old[:_ENDS] else "\n"
    lines = textwrap.wrap(text, 94, break_on_hyphens=False)
    if path.suffix == ".ini":
        header = "# " + f"{newline}#  ".join(lines) + newline
        new = header + _IN_INI.sub("", old.removeprefix("\ufeff"))
    else:
        rest = _IN_XML.sub("", old).replace(_OLD_STAMP, "")
        start = _DECLARATION.match(rest).end()  # type: ignore[union-attr]
        header = "<!-- " + f"{newline}     ".join(lines) + f" -->{newline}"
        new = rest[:start] + header + rest[start:]
    path.write_bytes(new.encode(encoding))


def command_in(path: Path) -> str:
    """The command whose comment the file has: "adopt", "explicit", or nothing."""
    if found := _COMMAND.search(text := _ends_of(path)):
        return found[1]
    return "adopt" if _OLD_STAMP in text else ""


def has_old_stamp(path: Path) -> bool:
    """Whether a release from before these headers adopted the file."""
    return _OLD_STAMP in _ends_of(path)


def _ends_of(path: Path) -> str:
    if not path.is_file():
        return ""
    with path.open("rb") as file:
        ends = file.read(_ENDS)
        file.seek(max(path.stat().st_size - _ENDS, 0))
        ends += file.read()
    return ends.replace(b"\0", b"").decode("latin-1")  # the zeros of UTF-16
