// The warnings, the command and the input.
import { byId, counted, definition, element, run } from "./elements.js";

export function showHeading() {
  document.title = run.title;
  byId("title").textContent = run.title;

  const count = run.warnings.length;
  if (count > 0) {
    byId("warnings").append(
      element("h2", {}, counted(count, "warning", "warnings")),
      element("ul", {}, ...run.warnings.map((warning) => element("li", {}, warning))),
    );
  }
  if (!run.record || count === 0) {
    const remark = run.record
      ? "The run gave no warnings."
      : "This page was made after the run, whose own warnings are only in its log.";
    byId("warnings").append(element("p", { className: "hint" }, remark));
  }

  if (run.command) byId("facts").append(...definition("Command", element("code", {}, run.command)));
  for (const { name, value } of run.facts) byId("facts").append(...definition(name, value));
}
