"""Keep the environment's secrets and this machine's paths out of a store, which people share."""

import os
import re

SECRET = re.compile(
    "(?i)TOKEN|SECRET|PASSW|PASSPHRASE|CREDENTIAL|(?<![a-z])(API)?(KEY|PIN|PW|PASS|AUTH)(?![a-z])"
)
_SHORTEST = 4  # characters of a secret, below which its text is likely to occur by chance
_LONG = 8  # characters from which any variable's value is hidden, whatever its name
# The folders of an absolute path. Within quotes they may have spaces.
_FOLDERS = re.compile(r"""(?<=["'])/[^"'\n]*/|(?<![\w.)/])/(?:[^\s/"']+/)+|(?<=file:)//\S*/""")


def secrets() -> dict[str, str]:
    """The variables whose names say that they are secret."""
    variables = os.environ.items()
    return {key: value for key, value in variables if SECRET.search(key) and value[_SHORTEST - 1 :]}


def masked(text: str, variables: dict[str, str]) -> str:
    """A text with each variable's name in place of its value, the longest first."""
    for key in sorted(variables, key=lambda key: -len(variables[key])):
        text = text.replace(variables[key], f"${key}")
    return text


def scrubbed(text: str) -> str:
    """A message without the values of variables, and with only the last part of each path."""
    long = {key: value for key, value in os.environ.items() if len(value) >= _LONG}
    return _FOLDERS.sub(".../", masked(text, long | secrets()))
