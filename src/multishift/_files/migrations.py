"""What is kept only so that the files of earlier releases still open.

Opening a store imports this module, so it imports nothing heavy at its top.
"""

from typing import Any

# Before format 5 a study's store named its simulator's version thus: that in its folder's name.
VERSION_OF_ITS_FOLDER = "that of this folder"


def has_comparable_digests(header: dict[str, Any]) -> bool:
    """Whether a store's header identifies its simulator by digests that are made as they are today.

    Otherwise the user must vouch for its runs once. Raise the number when the digests change.
    """
    return bool(header["format_version"] >= 5)
