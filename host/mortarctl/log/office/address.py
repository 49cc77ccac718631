"""A server's URL. It may hold a password, so no message repeats it as it was given."""

import os
import re
from urllib.parse import unquote

from mortarctl.errors import InputError

_MOST_CHARACTERS = 2000
_HOST = r"(?:\[[0-9A-Fa-f:.%\w]+\]|[^\s:@/?#,\[\]]*)(?::[0-9]{1,5})?"
# Stricter than libpq, which takes the rest of a password that holds @ or / for a host or a
# database, and then quotes it in its errors.
_URL = re.compile(
    r"postgres(?:ql)?(?:\+psycopg2?)?://"
    r"(?P<rest>(?:(?P<user>[^:@/?]*)(?::(?P<password>[^@/]*))?@)?"
    rf"(?P<place>{_HOST}(?:,{_HOST})*(?:/[^@?]*)?)(?:\?(?P<query>[^@]*))?)",
    re.IGNORECASE,
)
UNREADABLE = (
    "The address in --db or MORTARCTL_DB can't be read. Write it like "
    "postgresql://user@host:5432/database. In a password, write @ as %40, / as %2F, & as %26 and "
    "% as %25, or leave it out and put it in PostgreSQL's password file."
)


class Address:
    def __init__(self, text: str) -> None:
        text = text.strip()
        # Windows keeps the quotes of `set MORTARCTL_DB="..."` in the value.
        if text[:1] in "\"'" and text[-1:] == text[:1]:
            text = text[1:-1]
        found = len(text) <= _MOST_CHARACTERS and text.isprintable() and _URL.fullmatch(text)
        # With no database named, an @ in the options would end what seems to be a password.
        if not found or re.search(r"\?\w+=", found["password"] or ""):
            raise InputError(UNREADABLE)
        self.url = f"postgresql://{found['rest']}"
        secrets = re.findall(r"(?:^|&)(?:ssl)?password=([^&]*)", found["query"] or "")
        secrets += [found["password"] or "", os.environ.get("PGPASSWORD", "")]
        self._secrets = sorted(filter(None, {*secrets, *map(unquote, secrets)}), key=len)
        user = f"{found['user']}@" if found["user"] else ""
        self._shown = f"postgresql://{user}{found['place']}"

    def __repr__(self) -> str:
        return self._shown

    def cleaned(self, text: str) -> str:
        """Return the driver's or the server's words without any password."""
        for secret in reversed(self._secrets):
            text = re.sub(rf"(?<!\w){re.escape(secret)}(?!\w)", "***", text)
        return text
