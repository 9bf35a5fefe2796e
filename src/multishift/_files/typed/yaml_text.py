"""YAML and JSON with every value left as text, since YAML 1.1 misreads 1e3, 010, 1:30 and no."""

import re
from typing import Any

import yaml


class Quoted(str):
    """Text that stood in quotes, and so is a word even if it looks like a number."""


def parse_yaml(text: str, source: str) -> Any:
    """Dictionaries, lists, strings and None. A duplicate key is an error."""
    text = re.sub(r"[\t ]+$", "", text, flags=re.MULTILINE)
    if text.lstrip().startswith(("{", "[")):  # JSON may be indented with tabs
        text = text.replace("\t", " ")
    try:
        node = yaml.compose(text, Loader=yaml.SafeLoader)
        return None if node is None else _plain(node, source)
    except RecursionError:
        raise ValueError(f"{source} has an alias that refers to itself. Remove it.") from None
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        where = f", line {mark.line + 1}" if mark else ""
        problem = getattr(error, "problem", None) or str(error).partition("\n")[0]
        raise ValueError(
            f"{source}{where} is not valid YAML: {problem}. Indent with spaces, not tabs, and put "
            "quotes around text with special characters."
        ) from None


def _text(node: Any) -> str:
    """JSON escapes a rare character as a pair of surrogates, which PyYAML leaves apart."""
    text = str(node.value).encode("utf-16", "surrogatepass").decode("utf-16", "surrogatepass")
    return Quoted(text) if node.style in ("'", '"') else text


def _plain(node: Any, source: str) -> Any:
    if isinstance(node, yaml.ScalarNode):
        return None if node.tag.endswith(":null") else _text(node)
    if isinstance(node, yaml.SequenceNode):
        return [_plain(item, source) for item in node.value]
    merged: dict[str, Any] = {}
    own: dict[str, Any] = {}
    for key, value in node.value:
        where, content = f"{source}, line {key.start_mark.line + 1}", _plain(value, source)
        if not isinstance(key, yaml.ScalarNode):
            raise ValueError(f"{where}: a key must be plain text. Put it in quotes.")
        if key.tag.endswith(":merge"):
            for part in content if isinstance(content, list) else [content]:
                if not isinstance(part, dict):
                    raise ValueError(f"{where}: << needs an alias of a mapping.")
                merged = part | merged
        elif _text(key) in own:
            raise ValueError(f"{where}: duplicate key {key.value!r}. Keep one of the two.")
        else:
            own[_text(key)] = content
    return merged | own
