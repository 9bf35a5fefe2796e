"""YAML and JSON with every value left as text, since YAML 1.1 misreads 1e3, 010, 1:30 and no."""

import re
from typing import Any

import yaml


class Quoted(str):
    """Text that stood in quotes, and so is a word even if it looks like a number."""


def parse_yaml(text: str, source: str) -> Any:
    """Parse YAML or JSON into dictionaries, lists, strings and None.

    Every value stays text, since YAML 1.1 misreads `1e3`, `010`, `1:30` and `no`. A duplicate key
    raises `ValueError`.

    Args:
        text: The YAML or JSON.
        source: Where the text is from, for error messages.

    Example:
        >>> io.parse_yaml("{budget: 1e3, country: no, seed: null}", "the config")
        {'budget': '1e3', 'country': 'no', 'seed': None}
    """
    # YAML takes no tab at the end of a line, nor at the start of one, where JSON may have it.
    is_json = text.lstrip().startswith(("{", "["))
    text = re.sub(r"\t" if is_json else r"(?m)[\t ]+$", " ", text)
    try:
        node = yaml.compose(text, Loader=yaml.SafeLoader)
        return None if node is None else _plain(node, source)
    except (yaml.YAMLError, RecursionError, TypeError) as error:
        why = " ".join(re.sub(r'(?m)^    .*|in "<unicode string>",', "", str(error)).split())
        raise ValueError(
            f"{source} is not valid YAML: {why} Indent with spaces, not tabs, and put quotes "
            "around text with special characters."
        ) from None


def _text(node: Any) -> str:
    """The text of a scalar. PyYAML leaves apart the surrogates with which JSON escapes."""
    text = "".join(node.value).encode("utf-16", "surrogatepass").decode("utf-16", "surrogatepass")
    return Quoted(text) if node.style in ("'", '"') else text


def _plain(node: Any, source: str) -> Any:
    """A node as dictionaries, lists, strings and None."""
    if isinstance(node, yaml.ScalarNode):
        return None if node.tag.endswith(":null") else _text(node)
    if isinstance(node, yaml.SequenceNode):
        return [_plain(item, source) for item in node.value]
    merged: dict[str, Any] = {}
    written: dict[str, Any] = {}
    for key, value in node.value:
        content = _plain(value, source)
        if key.tag.endswith(":merge"):
            for part in content if isinstance(content, list) else [content]:
                merged = part | merged
        elif _text(key) in written:
            raise ValueError(
                f"{source}, line {key.start_mark.line + 1}: duplicate key {key.value!r}. "
                "Keep one of the two."
            )
        else:
            written[_text(key)] = content
    return merged | written
