"""Whether a program's fields bring it its inputs, as far as can be told before any run."""

from collections import defaultdict
from collections.abc import Mapping

from .._core import checks
from .._core.warning import warn
from .._inputs.inputs import Inputs
from .fields import HERE, Fields
from .rounding import check_formats

_DOLLAR = (
    " {} is left as it is, since a $ marks a script's own variable. For the input's value write "
    "{}, without the $."
)


def check_fields(texts: Mapping[str, str], inputs: Inputs) -> None:
    """Refuse fields that cannot bring a program its inputs, and warn of doubtful ones.

    Args:
        texts: The command and the templates, by their names in messages. A null separates words.
    """
    fields, laws = Fields(inputs.names), dict(zip(inputs.names, inputs.laws, strict=True))
    forms = defaultdict[str, set[str]](set)
    for where, text in texts.items():
        for name, form in fields.used(text, where):
            forms[name].add(form)
    sample = {
        n: law.words[0] if law.words else float(law.at_scores(0.1)) for n, law in laws.items()
    }
    whole = "\n".join(texts.values())
    fields.fill(whole, {HERE: ""} | sample)
    misses = " ".join(filter(None, (_near_misses(fields, *item) for item in texts.items())))
    dollars = fields.after_dollars(whole)
    unused = [n for n in laws if n not in forms and (n in dollars or not laws[n].fixed)]
    wanted = checks.listing([f"{{{name}}}" for name in unused])
    why = next((_DOLLAR.format(dollars[n], dollars[n][1:]) for n in dollars if n in unused), "")
    if all(law.fixed or name in unused for name, law in laws.items()):
        raise ValueError(
            f"No input reaches the program. Put {wanted} in its command, or in a template.{why} "
            f"{misses}".strip()
        )
    for name, law in laws.items():
        check_formats(name, law, forms[name])
    if unused:
        warn(
            f"Neither the command nor a template has {wanted}, so the program cannot depend on "
            f"it.{why}"
        )
    if misses:
        warn(misses)


def _near_misses(fields: Fields, where: str, text: str) -> str:
    misses = fields.near_misses(text.replace("\0", " "))
    if not misses:
        return ""
    name = next(iter(misses.values()))
    return (
        f"{where} has {checks.listing(list(misses), 4)}, which names an input but is not a valid "
        f"field, so it is not filled in. Write {{{name}}} or {{{name}:.6e}}, with no spaces, and "
        "any arithmetic outside the braces. If the braces are the program's own, rename the input, "
        "so that it differs from the program's variable."
    )
