"""Shows a result's report in a notebook."""

import html


def framed(report: str) -> str | None:
    """The frame keeps the page's styles and scripts apart from the notebook's."""
    if not report:
        return None
    return (
        f'<iframe title="fdht report" srcdoc="{html.escape(report)}" sandbox="allow-scripts" '
        'allow="clipboard-write" style="width: 100%; height: 44rem; border: 0"></iframe>'
    )


def attach_report(result: object, report: str) -> None:
    """The field is no argument, so that `dataclasses.replace` cannot keep an outdated page."""
    object.__setattr__(result, "report", report)
