"""Whether a program's fields bring it its inputs, as far as can be told before any run."""

import warnings
from collections.abc import Mapping

import numpy as np

from .._core import checks
from .._surrogates.inputs.inputs import Inputs
from .fields import HERE, Fields
from .rounding import check_formats


def check_fields(texts: Mapping[str, str], inputs: Inputs) -> None:
    """`texts` are those of `Program.texts`."""
    fields = Fields(inputs.names)
    forms: dict[str, set[str]] = {}
    for where, text in texts.items():
        for name, form in fields.used(text, where):
            forms.setdefault(name, set()).add(form)
    laws = dict(zip(inputs.names, inputs.laws, strict=True))
    point = inputs.columns(np.array([[law.at_scores(0.1) for law in inputs.laws]]))
    sample = {name: column.tolist()[0] for name, column in point.items()}
    for text in texts.values():
        fields.fill(text, {HERE: ""} | sample)
    misses = " ".join(filter(None, (_near_misses(fields, *each) for each in texts.items())))
    dollars = fields.after_dollars("\n".join(texts.values()))
    dollars = {name: text for name, text in dollars.items() if name in laws and name not in forms}
    unused = [n for n, law in laws.items() if n in dollars or not (n in forms or law.fixed)]
    wanted, why = checks.listing([f"{{{name}}}" for name in unused]), _dollars(dollars)
    if all(law.fixed or name in unused for name, law in laws.items()):
        raise ValueError(
            f"No input reaches the program. Put {wanted} in its command, or in a template.{why} "
            f"{misses}".strip()
        )
    for name, law in laws.items():
        check_formats(name, law, forms.get(name, ()))
    if unused:
        warnings.warn(
            f"Neither the command nor a template has {wanted}, so the program cannot depend on "
            f"it.{why}",
            stacklevel=3,
        )
    if misses:
        warnings.warn(misses, stacklevel=3)


def _dollars(dollars: Mapping[str, str]) -> str:
    if not dollars:
        return ""
    text = next(iter(dollars.values()))
    return (
        f" {text} is left as it is, since a $ marks a script's own variable. For the input's "
        f"value write {text[1:]}, without the $."
    )


def _near_misses(fields: Fields, where: str, text: str) -> str:
    if not (misses := fields.near_misses(text.replace("\0", " "))):
        return ""
    name = next(iter(misses.values()))
    return (
        f"{where} has {checks.listing(list(misses), 4)}, which names an input but is not a valid "
        f"field, so it is not filled in. Write {{{name}}} or {{{name}:.6e}}, with no spaces, and "
        "any arithmetic outside the braces. If the braces are the program's own, rename the input, "
        "so that it differs from the program's variable."
    )
