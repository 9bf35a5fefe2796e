"""The sentences that open the report, made from the verdicts."""

from collections import Counter
from typing import NamedTuple

Row = dict[str, str]
_HOLDS = "reproduced", "faster"
_WORDS = {
    "reproduced": "reproduced",
    "faster": "surpassed by a faster rate",
    "differs": "not reproduced",
    "inconclusive": "inconclusive",
}


class Finding(NamedTuple):
    """A heading, a paragraph, and a sentence for each topic on which a claim differs."""

    heading: str
    lead: str
    exceptions: list[str]


def findings(claims: list[Row], theorems: list[Row]) -> list[Finding]:
    """What the paper expects of large N counts only among the findings of the long grids."""
    stated = [row for row in claims if not row["figure"].startswith("long_")]
    if not stated:
        return []
    covered = [row for row in stated if row["measured"]]
    if not covered:
        lead = "This study’s settings and grids cover none of the paper’s claims."  # noqa: RUF001
        return [Finding("What reproduces", f"{lead} {_on_theorems(theorems)}", [])]
    scope = f"the paper’s {len(stated)} claims"  # noqa: RUF001
    if covered != stated:
        scope = f"the {len(covered)} that this study covers of {scope}"
    first = _finding("What reproduces", f"Of {scope}", covered, "")
    sections = [first._replace(lead=f"{first.lead} {_on_theorems(theorems)}".strip())]
    long = [row for row in claims if row.get("long_verdict")]
    if long:
        lead = f"Of the {len(long)} claims that they bear on"
        sections.append(_finding("What the long grids show", lead, long, "long_"))
    return sections


def _finding(heading: str, opening: str, claims: list[Row], prefix: str) -> Finding:
    verdict, topics = f"{prefix}verdict", dict[str, list[Row]]()
    for row in claims:
        topics.setdefault(row["topic"], []).append(row)
    counts = Counter(row[verdict] for row in claims)
    tally = [f"{_are(counts[name])} {words}" for name, words in _WORDS.items() if counts[name]]
    groups: dict[str, list[str]] = {"All": [], "Most": [], "None": []}
    exceptions = []
    for topic, rows in topics.items():
        held = sum(row[verdict] in _HOLDS for row in rows)
        differing = [row for row in rows if row[verdict] == "differs"]
        if 2 * held > len(rows) or not (held or differing):
            groups["All" if held == len(rows) else "Most" if held else "None"].append(topic)
        if differing:
            first = differing[0]
            exceptions.append(
                f"On {topic}, {len(differing)} of {len(rows)} "
                f"{'differs' if len(differing) == 1 else 'differ, such as this one'}. "
                f"{first['claim']}: the paper says “{first['paper']}”, and we measure "
                f"{first[f'{prefix}measured']}."
            )
    undecided = ("These" if prefix else "The paper’s") + " grids cannot decide {}."  # noqa: RUF001
    forms = "All claims on {} hold.", "Most of those on {} hold.", undecided
    said = [form.format(_listed(t)) for form, t in zip(forms, groups.values(), strict=True) if t]
    return Finding(heading, " ".join([f"{opening}, {_listed(tally)}.", *said]), exceptions)


def _on_theorems(theorems: list[Row]) -> str:
    failed = [row["claim"] for row in theorems if row["verdict"] == "fails"]
    if failed:
        return f"These inequalities fail: {'; '.join(failed)}."
    held = sum(row["verdict"] == "holds" for row in theorems)
    return f"All {held} inequalities that we check of its lemmas and theorems hold." if held else ""


def _are(count: int) -> str:
    return f"{count} {'is' if count == 1 else 'are'}"


def _listed(items: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), items[-1]]))
