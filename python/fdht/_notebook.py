"""What results share: their report, which a notebook shows."""

import html


class Reported:
    """The page is no field of a dataclass, so `dataclasses.replace` cannot keep an outdated one."""

    _report = ""

    @property
    def report(self) -> str:
        """The text of run_report.html, with the result as it was found. A notebook shows it."""
        return self._report

    def _attach(self, report: str) -> None:
        vars(self)["_report"] = report

    def _repr_html_(self) -> str | None:
        if not self._report:
            return None
        # The frame keeps the page's styles and scripts apart from the notebook's.
        return (
            f'<iframe title="fdht report" srcdoc="{html.escape(self._report)}" '
            'sandbox="allow-scripts" allow="clipboard-write" '
            'style="width: 100%; height: 44rem; border: 0"></iframe>'
        )
