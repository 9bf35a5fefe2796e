"""The digests by which a store knows a function, and how two sets of them compare."""

import hashlib
import re
from collections.abc import Container
from typing import Any

# By name. Code has [Python's version, its bytecode's digest, its source's], and data a digest.
# That of an array or a collection begins with its size and ARRAY or ITEMS.
Parts = dict[str, Any]
ARRAY, ITEMS = "#", ":"
UNSEEN = "?"  # with a type's name, in place of the digest of what cannot be read
ROOT = "the function"
ORDER = "'s order"  # after a mapping's name
_PRIVATE = re.compile(r"\._[a-z]\w*$")


def digest(content: object) -> str:
    """Of bytes, or of anything whose repr is the same in every process."""
    raw = content if isinstance(content, bytes | memoryview) else ascii(content).encode()
    return hashlib.sha256(raw).hexdigest()[:24]


def differences(old: Parts, new: Parts, ignored: Container[str] = ()) -> list[str]:
    """The names of the parts that differ."""

    def same(a: Any, b: Any) -> bool:
        if isinstance(a, list) and isinstance(b, list) and a[0] != b[0]:
            return bool(a[2]) and a[2] == b[2]  # another Python compiles it differently
        return bool(a[:2] == b[:2] if isinstance(a, list) and isinstance(b, list) else a == b)

    return [n for n in old | new if n not in ignored and not same(old.get(n), new.get(n))]


def is_unseen(part: Any) -> bool:
    """Whether it stands for something that could not be read."""
    return isinstance(part, str) and part.startswith(UNSEEN)


def is_doubtful(name: str, old: Parts, new: Parts) -> bool:
    """Whether a part that differs may do so although nobody has changed the function.

    A mapping that is made from a set has another order in each process, and many objects fill in a
    private attribute when they are first used.
    """
    unset = any(parts.get(name) in (None, digest(None)) for parts in (old, new))
    return name.endswith(ORDER) or bool(unset and _PRIVATE.search(name))


def overwritten(before: Any, after: Any) -> bool:
    """Whether a part that has changed kept its size, so that some of its items may be as they were.

    A single value is not such a part, nor is a log or a cache, which grows.
    """
    sizes = {str(part).replace(ARRAY, ITEMS).partition(ITEMS)[0] for part in (before, after)}
    return len(sizes) == 1 and (size := sizes.pop()).isdigit() and int(size) > 1
