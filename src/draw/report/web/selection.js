// The classes that are selected, and the command that keeps them.
import { counted, numeral, percent, run, sum } from "./elements.js";

/** Writes numbers as the command takes them, such as 1,5,9-12. */
function asRanges(numbers) {
  const ranges = [];
  for (const number of numbers.sort((a, b) => a - b)) {
    const latest = ranges[ranges.length - 1];
    if (latest?.last === number - 1) latest.last = number;
    else ranges.push({ first: number, last: number });
  }
  return ranges.map(({ first, last }) => (first < last ? `${first}-${last}` : first)).join(",");
}

export class ClassSelection extends EventTarget {
  #cards = new Set();
  // Another run of the same name must not get this selection, so the key has the classes' counts.
  #key = `fdht ${run.title} ${run.classes.cards.map((card) => card.count)}`;

  /** A selection outlasts a reload, where the browser allows storage. */
  constructor() {
    super();
    try {
      const numbers = new Set(JSON.parse(sessionStorage.getItem(this.#key)));
      this.#cards = new Set(run.classes.cards.filter((card) => numbers.has(card.number)));
    } catch {
      // A notebook's frame has no storage.
    }
  }

  has(card) {
    return this.#cards.has(card);
  }

  /** Selects the classes that pass, and no others. */
  choose(passes) {
    this.#cards = new Set(run.classes.cards.filter(passes));
    try {
      sessionStorage.setItem(this.#key, JSON.stringify(this.#numbers()));
    } catch {
      // As above.
    }
    this.dispatchEvent(new Event("change"));
  }

  set(cards, isSelected) {
    const changed = new Set(cards);
    this.choose((card) => (changed.has(card) ? isSelected : this.has(card)));
  }

  summary() {
    const kept = this.#particles();
    const all = sum(run.classes.cards.map((card) => card.count));
    const classes = counted(run.classes.cards.length, "class", "classes");
    const particles = `${numeral(kept)} of ${counted(all, "particle", "particles")}`;
    return `${this.#cards.size} of ${classes}, ${particles} (${percent(kept, all)})`;
  }

  /** It is empty while the selection has no particles. */
  command() {
    if (this.#particles() === 0) return "";
    const start = run.classes.selectCommand || "fdht select RUN";
    const output = run.classes.selectOutput || "good.star";
    return `${start} --keep ${asRanges(this.#numbers())} -o ${output}`;
  }

  #numbers() {
    return [...this.#cards].map((card) => card.number);
  }

  #particles() {
    return sum([...this.#cards].map((card) => card.count));
  }
}
