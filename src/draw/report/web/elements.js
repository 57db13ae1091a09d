// The page's data, and the pieces that all its parts are made of.

export const byId = (id) => document.getElementById(id);

export const run = JSON.parse(byId("data").textContent);

/** Strings among the children become text, so nothing in the data can become markup. */
export function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

/** Whole numbers keep all their digits, and others get three. */
export function numeral(value) {
  if (value === null) return "none";
  const shown = Math.abs(value) >= 100 ? Math.round(value) : Number(value.toPrecision(3));
  const isTiny = shown !== 0 && Math.abs(shown) < 1e-3;
  return isTiny ? shown.toExponential(2) : shown.toLocaleString("en", { maximumFractionDigits: 6 });
}

export const counted = (count, one, several) => `${numeral(count)} ${count === 1 ? one : several}`;

export const percent = (part, whole) => `${numeral(whole > 0 ? (100 * part) / whole : 0)}%`;

export const sum = (values) => values.reduce((total, value) => total + value, 0);

export const definition = (name, value) => [element("dt", {}, name), element("dd", {}, value)];

/** Returns a bar of a round length, for a picture that is `width` wide. */
export function scaleBar(width) {
  const most = 0.3 * width;
  const decade = 10 ** Math.floor(Math.log10(most));
  const length = decade * [5, 2, 1].find((factor) => factor === 1 || factor * decade <= most);
  const bar = element("span", { className: "scale-bar" }, `${numeral(length)} ${run.unit}`);
  bar.style.width = `${(100 * length) / width}%`;
  return bar;
}

export const picture = (src, alt, ...overlays) =>
  element("span", { className: "picture" }, element("img", { src, alt }), ...overlays);
