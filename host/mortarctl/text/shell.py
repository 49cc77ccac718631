"""Commands that messages suggest: whole, between backticks, and ready to paste into a shell."""

import re
import shlex
import sys

#: Its group is the command's words after the program's name. A quoted name may hold a backtick.
SUGGESTION = re.compile(r"""`mortarctl ((?:'[^']*'|"[^"]*"|[^`'"])+)`""")


def quoted(word: object) -> str:
    """Return a name or a path as one word for this computer's shell."""
    text = str(word)
    if sys.platform == "win32":
        # cmd.exe knows no single quotes, and a backslash means nothing to it or to PowerShell.
        return text if re.fullmatch(r"[\w\\/:.+-]+", text) else '"' + text.replace('"', '""') + '"'
    return shlex.quote(text)
