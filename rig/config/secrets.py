"""Passwords and tokens of a rig file, and how they are kept out of everything that a run stores.

A secret is known by its key's name, so a user's own driver is covered too. In a stored copy, each of its texts
reads `HIDDEN`. Such a copy has to load, so the check of a secret key must accept that text.
"""

import re
from collections.abc import Iterable, Iterator, Mapping, MutableMapping
from typing import Any

HIDDEN = "(hidden)"
_SECRET_KEYS = ("alerts.urls", "alerts.command")
_SECRET_ENDINGS = ("password", "token", "secret")
_MENTION = re.compile("|".join((*_SECRET_ENDINGS, "urls", r"command['\"]?\s*=")), re.IGNORECASE)
_STRING_OR_COMMENT = re.compile(
    r'''"""(?:\\.|[^\\])*?"{3,5}|'{3}.*?'{3,5}|"(?:\\.|[^"\\\n])*"|'[^'\n]*'|(?P<comment>\#[^\r\n]*)''', re.DOTALL
)


def is_secret(dotted_key: str) -> bool:
    return dotted_key.lower() in _SECRET_KEYS or dotted_key.lower().endswith(_SECRET_ENDINGS)


def may_hold_secret(text: str) -> bool:
    """For text that cannot be parsed, such as a line with a mistake in it."""
    return _MENTION.search(text) is not None


def is_hidden(value: Any) -> bool:
    return value == HIDDEN or (isinstance(value, list) and HIDDEN in value)


def hidden(value: Any, dotted_key: str = "") -> Any:
    """A copy of a key's value, or of a whole table, with every secret in it hidden."""
    if isinstance(value, Mapping):
        return {name: hidden(item, _joined(dotted_key, name)) for name, item in value.items()}
    if isinstance(value, list):
        return [hidden(item, dotted_key) for item in value]
    if value is None or isinstance(value, bool) or not is_secret(dotted_key):
        return value
    return HIDDEN if isinstance(value, str) else 0


def secrets_in(value: Any, dotted_key: str = "") -> Iterator[str]:
    if isinstance(value, Mapping):
        for name, item in value.items():
            yield from secrets_in(item, _joined(dotted_key, name))
    elif isinstance(value, list):
        for item in value:
            yield from secrets_in(item, dotted_key)
    elif is_secret(dotted_key) and value not in ("", HIDDEN):
        yield str(value)


def hidden_text(text: str, also: Iterable[str] = ()) -> str:
    """A rig file that is valid TOML, with its layout kept. `also` holds secrets that were given elsewhere."""
    known = list(also)
    if not (known or may_hold_secret(text)):
        return text
    import tomlkit  # slow to import, and most rig files hold no secret

    document = tomlkit.parse(text)
    known += secrets_in(document.unwrap())
    _hide_values(document, "")
    has_alerts = "alerts" in text.lower()

    def without_secret(found: re.Match[str]) -> str:
        comment = found["comment"] or ""  # people keep an earlier password or address in one
        tells = may_hold_secret(comment) or (has_alerts and "://" in comment) or any(each in comment for each in known)
        return f"# {HIDDEN}" if tells else found[0]

    return _STRING_OR_COMMENT.sub(without_secret, tomlkit.dumps(document))


def _hide_values(table: MutableMapping[str, Any], dotted_key: str) -> None:
    for name, value in list(table.items()):
        key = _joined(dotted_key, name)
        if is_secret(key):
            table[name] = hidden(value, key)
            continue
        for item in value if isinstance(value, list) else [value]:
            if isinstance(item, MutableMapping):
                _hide_values(item, key)


def _joined(dotted_key: str, name: str) -> str:
    return f"{dotted_key}.{name}" if dotted_key else name
