// One class, with its members and their spread.
import {
  byId,
  definition,
  element,
  numeral,
  percent,
  picture,
  run,
  scaleBar,
  sum,
} from "./elements.js";

export function figureText({ values, unit }, index) {
  const value = values[index];
  return value === null || !unit
    ? numeral(value)
    : numeral(value) + (unit === "%" ? "" : " ") + unit;
}

function summaryOf(card, index) {
  const figures = run.classes.figures.flatMap((figure) =>
    definition(figure.name, figureText(figure, index)),
  );
  return element(
    "div",
    { className: "summary" },
    picture(card.average, `The average of class ${card.number}`, scaleBar(run.box)),
    element("dl", {}, ...figures),
    card.objection ? element("p", {}, `Good leaves it out: ${card.objection}.`) : "",
  );
}

function membersOf(card) {
  const count = card.memberNames.length;
  if (count === 0) return [];
  const tiles = card.memberNames.map((title, index) => {
    const tile = element("div", { className: "member", title });
    tile.style.backgroundImage = `url(${card.members})`;
    tile.style.backgroundPositionY = `${(100 * index) / Math.max(count - 1, 1)}%`;
    return tile;
  });
  const which = count < card.count ? `${count} members, evenly spaced in the table` : "All members";
  return [
    element("h3", {}, `${which}, aligned and blurred`),
    element("div", { className: "members" }, ...tiles),
  ];
}

/** Both the class and all the particles are drawn as shares, so that they can be compared. */
function histogramOf(title, { all, ofClass }, index, edges) {
  const own = ofClass[index];
  const [ownTotal, total] = [Math.max(sum(own), 1), Math.max(sum(all), 1)];
  const highest = Math.max(Math.max(...own) / ownTotal, Math.max(...all) / total);
  const bar = (className, share) => {
    const made = element("div", { className });
    made.style.height = `${(100 * share) / highest}%`;
    return made;
  };
  const bins = own.map((count, bin) =>
    element(
      "div",
      { className: "bin", title: `${numeral(count)} of ${numeral(all[bin])}` },
      bar("of-class", count / ownTotal),
      bar("of-all", all[bin] / total),
    ),
  );
  return element(
    "figure",
    {},
    element("h3", {}, title),
    element("div", { className: "histogram" }, ...bins),
    element("div", { className: "edges" }, ...edges.map((edge) => element("span", {}, edge))),
  );
}

function spreadsOf(card, index) {
  const { defoci, micrographs } = run.classes;
  const charts = [];
  if (defoci) {
    const edges = [defoci.first, defoci.last].map((edge) => `${numeral(edge)} µm`);
    charts.push(histogramOf("Defocus", defoci, index, edges));
  }
  if (micrographs) {
    const edges = ["1", numeral(micrographs.last - 1)];
    charts.push(histogramOf("Micrographs, in the table's order", micrographs, index, edges));
  }
  if (charts.length === 0 || card.count === 0) return [];
  const shares = card.mainMicrographs.flatMap(({ name, ofClass, ofAll }) =>
    definition(
      `${percent(ofClass, sum(micrographs.ofClass[index]))}, against ${percent(ofAll, sum(micrographs.all))} of all`,
      name,
    ),
  );
  return [
    element("div", { className: "spreads" }, ...charts),
    element("p", { className: "hint" }, "Bars are this class, and lines all the particles."),
    element("dl", {}, ...shares),
  ];
}

export class ClassDetails {
  #selection;
  #order = [];
  #place = 0;

  /** `onClose` gets the class that was shown last. */
  constructor(selection, onClose) {
    this.#selection = selection;
    const dialog = byId("details");
    byId("previous").onclick = () => this.#step(-1);
    byId("next").onclick = () => this.#step(1);
    byId("close").onclick = () => dialog.close();
    byId("details-select").onclick = () => selection.set([this.#card], !selection.has(this.#card));
    selection.addEventListener("change", () => this.#showSelection());
    dialog.onclose = () => onClose(this.#card);
    dialog.onkeydown = ({ key }) => {
      if (key === "ArrowLeft" || key === "ArrowRight") this.#step(key === "ArrowLeft" ? -1 : 1);
    };
    dialog.onclick = ({ clientX, clientY, detail }) => {
      const { left, right, top, bottom } = dialog.getBoundingClientRect();
      const isOutside = clientX < left || clientX > right || clientY < top || clientY > bottom;
      // A click that comes from the keyboard has no place.
      if (isOutside && detail > 0) dialog.close();
    };
  }

  open(card, order) {
    this.#order = order;
    this.#place = order.indexOf(card);
    this.#step(0);
    byId("details").showModal();
  }

  get #card() {
    return this.#order[this.#place];
  }

  #step(places) {
    this.#place = (this.#place + places + this.#order.length) % this.#order.length;
    const card = this.#card;
    const index = run.classes.cards.indexOf(card);
    byId("details-title").textContent = `Class ${card.number}`;
    byId("details-body").replaceChildren(
      summaryOf(card, index),
      element("div", { className: "evidence" }, ...membersOf(card), ...spreadsOf(card, index)),
    );
    this.#showSelection();
  }

  #showSelection() {
    const isSelected = this.#selection.has(this.#card);
    byId("details-select").setAttribute("aria-pressed", isSelected);
    byId("details-select").textContent = isSelected ? "Selected" : "Select";
  }
}
