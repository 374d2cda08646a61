"""A run's summary as the rows of a table, for the terminal and the report."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

_COUNTS = {
    "exchanges": "steps with an exchange",
    "inconsistent": "steps with different joint actions",
    "optimal": "steps whose move was optimal",
    "unguaranteed": "steps with no guarantee (alone)",
    "estimated": "steps with estimated figures",
}
_CAVEATS = ("unguaranteed", "estimated")


def summary_rows(summary: Mapping[str, Any], brief: bool = False) -> list[tuple[str, str]]:
    """Return each row's title and value. `brief` leaves out the caveats that count no step."""
    rows = [
        (title, f"{summary[key]} of {summary['steps']}")
        for key, title in _COUNTS.items()
        if summary.get(key) is not None and not (brief and key in _CAVEATS and summary[key] == 0)
    ]
    closing = ", the closing exchange included" if summary["closing_exchange"] else ""
    sent = summary["readings_sent"]
    rows.append((f"readings sent{closing}", "unknown" if sent is None else str(sent)))
    for name, value in summary["returns"].items():
        rows.append((f"return, {name}", "unknown" if value is None else f"{value:.4f}"))
    if fires := summary.get("fires"):
        rows.append(("real fires found (P > 50%)", f"{fires['found']} of {fires['total']}"))
        rows.append(("cells wrongly believed on fire", str(fires["false"])))
    return rows
