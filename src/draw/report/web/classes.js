// The grid of classes, and its toolbar.
import { ClassDetails, figureText } from "./details.js";
import { byId, element, numeral, run, scaleBar } from "./elements.js";
import { ClassSelection } from "./selection.js";

/** Every caption shows the first figures already. */
const figuresInCaptions = 2;

class ClassGrid {
  #selection;
  #details;
  #views = new Map();
  #order = [];
  /** The class that Tab reaches, and the one from which Shift selects a range. */
  #focused;
  #anchor;

  #onFocus;

  constructor(selection, onFocus) {
    this.#onFocus = onFocus;
    this.#selection = selection;
    this.#details = new ClassDetails(selection, (card) => this.#focus(card));
    for (const card of run.classes.cards) this.#views.set(card, this.#viewOf(card));
    selection.addEventListener("change", () => this.#showSelection());
    this.#showSelection();
  }

  /** A class that lacks the figure comes last either way. */
  sort(figure, isReversed) {
    const sign = figure.sortsRising === isReversed ? -1 : 1;
    const isShownAlready = run.classes.figures.indexOf(figure) < figuresInCaptions;
    const entries = run.classes.cards.map((card, index) => {
      const { extra } = this.#views.get(card);
      extra.textContent = figureText(figure, index);
      extra.style.display = isShownAlready ? "none" : "";
      return { card, value: figure.values[index] };
    });
    entries.sort((a, b) => (a.value === null) - (b.value === null) || sign * (a.value - b.value));
    this.#order = entries.map(({ card }) => card);
    byId("grid").replaceChildren(...this.#order.map((card) => this.#views.get(card).whole));
    this.#makeTabStop(this.#order[0]);
  }

  #viewOf(card) {
    const button = (className, ...children) =>
      element("button", { type: "button", className, tabIndex: -1 }, ...children);
    const toggle = button(
      "picture",
      element("img", { src: card.average, alt: `Class ${card.number}`, draggable: false }),
      scaleBar(run.box),
    );
    const extra = element("span");
    const words = [`n=${numeral(card.count)}`, card.caption].map((word) =>
      element("span", {}, word),
    );
    const caption = button(
      "caption",
      element("span", {}, element("b", {}, card.number), ...words),
      extra,
    );
    caption.title = `Open class ${card.number}`;
    toggle.onclick = (event) => this.#toggle(card, event.shiftKey);
    toggle.onkeydown = (event) => this.#press(card, event);
    // Firefox clicks a button when Space is released, even if its press was handled.
    toggle.onkeyup = (event) => event.preventDefault();
    caption.onclick = () => this.#details.open(card, this.#order);
    const whole = element(
      "div",
      { className: "card", id: `class-${card.number}` },
      toggle,
      caption,
    );
    return { whole, toggle, extra };
  }

  #toggle(card, extendsRange) {
    const ends = [card, (extendsRange && this.#anchor) || card].map((end) =>
      this.#order.indexOf(end),
    );
    const range = this.#order.slice(Math.min(...ends), Math.max(...ends) + 1);
    this.#selection.set(range, !this.#selection.has(card));
    this.#anchor = card;
    this.#focus(card);
  }

  #press(card, event) {
    const columns = getComputedStyle(byId("grid")).gridTemplateColumns.split(" ").length;
    const place = this.#order.indexOf(card);
    const target = {
      ArrowLeft: place - 1,
      ArrowRight: place + 1,
      ArrowUp: place - columns,
      ArrowDown: place + columns,
      Home: 0,
      End: this.#order.length - 1,
    }[event.key];
    if (event.altKey || event.ctrlKey || event.metaKey) return;
    if (event.key === " ") this.#toggle(card, event.shiftKey);
    else if (event.key === "Enter") this.#details.open(card, this.#order);
    else if (target !== undefined) this.#focus(this.#order[target] ?? card);
    else return;
    event.preventDefault();
  }

  #makeTabStop(card) {
    if (this.#focused) this.#views.get(this.#focused).toggle.tabIndex = -1;
    this.#focused = card;
    this.#views.get(card).toggle.tabIndex = 0;
  }

  #focus(card) {
    this.#makeTabStop(card);
    this.#views.get(card).toggle.focus();
    this.#onFocus(card);
  }

  #showSelection() {
    for (const [card, { whole, toggle }] of this.#views) {
      whole.classList.toggle("selected", this.#selection.has(card));
      toggle.setAttribute("aria-pressed", this.#selection.has(card));
    }
  }
}

function connectSorting(grid) {
  const numbers = run.classes.cards.map((card) => card.number);
  const figures = [{ name: "Number", values: numbers, sortsRising: true }, ...run.classes.figures];
  const [choice, reverse] = [byId("sort"), byId("reverse")];
  const isReversed = () => reverse.getAttribute("aria-pressed") === "true";
  const sort = () => grid.sort(figures[choice.selectedIndex], isReversed());
  choice.append(...figures.map(({ name }) => element("option", {}, name)));
  choice.onchange = sort;
  reverse.onclick = () => {
    reverse.setAttribute("aria-pressed", !isReversed());
    sort();
  };
  sort();
}

async function copyCommand() {
  byId("line").select();
  try {
    await navigator.clipboard.writeText(byId("line").value);
    return true;
  } catch {
    // Frames and plain HTTP have only this older way.
    return document.execCommand("copy");
  }
}

function connectSelecting(selection) {
  byId("all").onclick = () => selection.choose(() => true);
  byId("none").onclick = () => selection.choose(() => false);
  byId("invert").onclick = () => selection.choose((card) => !selection.has(card));
  const doubt = run.classes.doubtOfGood;
  byId("good").hidden = doubt === null;
  byId("good").onclick = () => {
    selection.choose((card) => !card.objection);
    byId("doubt").textContent = doubt && `Take care: ${doubt}.`;
  };
  byId("copy").onclick = async () => {
    byId("copy").textContent = (await copyCommand()) ? "Copied" : "Press Ctrl+C";
  };
  byId("line").placeholder = "Select classes, and the command that keeps them appears here";
  const show = () => {
    byId("doubt").textContent = "";
    byId("count").textContent = selection.summary();
    byId("line").value = selection.command();
    byId("copy").textContent = "Copy";
    byId("copy").disabled = !selection.command();
  };
  selection.addEventListener("change", show);
  show();
}

/** `onFocus` gets each class that the user goes to. */
export function showClasses(onFocus) {
  byId("classes").hidden = false;
  const where = run.classes.selectCommand
    ? "Paste the line in the folder where fdht was run."
    : "This result has no files yet: save it, and put its name for RUN.";
  byId("class-remark").textContent = `${where} ${run.classes.remark}`;
  const selection = new ClassSelection();
  connectSelecting(selection);
  connectSorting(new ClassGrid(selection, onFocus));
  byId("zoom").oninput = ({ target }) =>
    byId("grid").style.setProperty("--tile", `${target.value}px`);
}
