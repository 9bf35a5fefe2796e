"""A category must reach a program as text, also by way of a shell."""

import re
import shlex
from collections.abc import Iterator

from .._inputs.inputs import Inputs

_SHELL = r"(?<![\w.-])(?:a|ba|da|z|k|c|tc|fi)?sh"
# What follows one of these is read by a shell, perhaps for the second time.
_READER = re.compile(rf"(?:{_SHELL}|\bsu)\s[^;|&]*?-\w*c\b|\b(?:eval|ssh|xargs)\s")
# Within these, quotes do not work as they do elsewhere.
_TANGLED = re.compile(rf"{_READER.pattern}|{_SHELL}\s*$|`|<<|\$\([^)]*\{{", re.MULTILINE)


def quoted(word: str, before: str) -> str:
    """One word for a shell, also inside quotes that are open."""
    if shlex.quote(word) == word:
        return word
    rest = re.sub(r"""(?s)\\.|'[^']*'|"(?:\\.|[^"\\])*"|(['"]).*""", r"\1", before + "\0")
    mark = "" if rest.endswith("\0") else rest[-1]
    return mark + shlex.quote(word) + mark


def is_script(name: str, text: str, command: str) -> bool:
    """Whether a shell reads this template."""
    given = re.search(rf"{_SHELL}\s+(?:-\S+\s+)*(?:\./)?{re.escape(name)}", command)
    return bool(given or name.endswith(".sh") or re.match(rf"#!.*{_SHELL}\b", text))


def scripts_in(words: list[str], script: str) -> Iterator[str]:
    """The parts of a command in which we cannot quote a field. `script` is that of `shell=True`."""
    if script:
        yield from filter(_TANGLED.search, [script])
    elif "ssh" in words:
        yield " ".join(words)
    else:  # the words after the script of `sh -c` are only its arguments
        readers = (end for end in range(len(words)) if _READER.search(" ".join(words[:end])))
        first = next(readers, len(words))
        yield from [word for word in words[first:] if not word.startswith("-")][:1]


def check_categories(script: str, inputs: Inputs, where: str, nested: bool = False) -> None:
    """Refuse a category that a shell would split or run.

    Args:
        nested: Whether the script is read twice, so that quotes do not keep a space.
    """
    for name, atoms in inputs.words.items():
        field = rf"\{{{re.escape(name)}(?::[^{{}}]*)?\}}"
        bare = script if nested else re.sub(rf"""(["']){field}\1""", "", script)
        for word in atoms.words:
            text = word if re.search(field, bare) else word.replace(" ", "")
            if re.search(field, script) and not re.fullmatch(r"[\w@%+=:,./-]+", text):
                raise ValueError(
                    f"{where} has {{{name}}} where a shell would split or run the category "
                    f"{word!r}. Rename that, or pass it to the script as an argument, as in: "
                    f"""sh -c './solve "$1"' sh {{{name}}}"""
                )
