// The sections of a map.
import { byId, numeral, run, scaleBar } from "./elements.js";

/** Across each axis, the axes that point to the right and up. */
const axesInSections = [
  [1, 2],
  [0, 2],
  [0, 1],
];

export class SectionView {
  #map;

  constructor() {
    byId("section-frame").append(scaleBar(run.box));
    byId("axis").onchange = () => this.#draw();
    byId("depth").oninput = () => this.#draw();
    byId("section").onwheel = (event) => {
      byId("depth").stepUp(-Math.sign(event.deltaY));
      this.#draw();
      event.preventDefault();
    };
  }

  show(map) {
    if (!this.#map) Object.assign(byId("depth"), { max: map.side - 1, value: map.side >> 1 });
    this.#map = map;
    this.#draw();
  }

  #draw() {
    const { bytes, side } = this.#map;
    const [axis, depth] = [Number(byId("axis").value), byId("depth").valueAsNumber];
    const [right, up] = axesInSections[axis];
    const image = new ImageData(side, side);
    image.data.fill(255);
    for (let row = 0, at = 0; row < side; row++) {
      const first = depth * side ** axis + (side - 1 - row) * side ** up;
      for (let column = 0; column < side; column++, at += 4)
        image.data.fill(bytes[first + column * side ** right], at, at + 3);
    }
    const canvas = Object.assign(byId("section"), { width: side, height: side });
    canvas.getContext("2d").putImageData(image, 0, 0);
    const distance = numeral(((depth - (side >> 1)) * run.box) / side);
    byId("depth-value").textContent =
      `${distance} ${run.unit}; ${"xyz"[right]} right, ${"xyz"[up]} up`;
  }
}
