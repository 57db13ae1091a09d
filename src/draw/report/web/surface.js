// The surface of a map, which the user turns.
import { byId, numeral, run, scaleBar } from "./elements.js";
import { meshOf } from "./mesh.js";
import { imageOf } from "./raster.js";
import { smoothGrid } from "./smooth_grid.js";

/** For a view from each axis, the directions to the right, up, and towards the viewer. */
const viewsAlongAxes = {
  x: [
    [0, 1, 0],
    [0, 0, 1],
    [1, 0, 0],
  ],
  y: [
    [-1, 0, 0],
    [0, 0, 1],
    [0, 1, 0],
  ],
  z: [
    [1, 0, 0],
    [0, 1, 0],
    [0, 0, 1],
  ],
};

/** Turns the near side of the map towards the axis `towards` of the picture. */
function turned(axes, towards, angle) {
  const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
  const result = [...axes];
  result[towards] = axes[towards].map((part, i) => cos * part + sin * axes[2][i]);
  result[2] = axes[2].map((part, i) => cos * part - sin * axes[towards][i]);
  return result;
}

export class SurfaceView {
  #canvas = byId("surface");
  #axes = viewsAlongAxes.z;
  #bar;
  #map;
  #mesh;
  #reach = 0;
  #isDrawingDue = false;

  constructor() {
    const canvas = this.#canvas;
    let last;
    canvas.onpointerdown = (event) => {
      canvas.setPointerCapture(event.pointerId);
      last = event;
    };
    canvas.onpointermove = (event) => {
      if (!canvas.hasPointerCapture(event.pointerId)) return;
      const scale = Math.PI / canvas.clientWidth;
      this.#turn(scale * (event.clientX - last.clientX), scale * (last.clientY - event.clientY));
      last = event;
    };
    // Until the surface has been clicked, the wheel scrolls the page past it.
    canvas.onwheel = (event) => {
      if (document.activeElement !== canvas) return;
      this.#zoom(1.1 ** -Math.sign(event.deltaY));
      event.preventDefault();
    };
    canvas.onkeydown = (event) => this.#press(event);
    for (const button of document.querySelectorAll("[data-view]")) {
      button.onclick = () => {
        this.#axes = viewsAlongAxes[button.dataset.view];
        this.#redraw();
      };
    }
    byId("level").oninput = () => {
      this.#mesh = null;
      this.#redraw();
    };
  }

  /** The maps of one run are shown at one angle, and at one scale unless a later one is larger. */
  show(map) {
    this.#map = { ...map, ...smoothGrid(map) };
    const range = map.highest - map.lowest;
    byId("level").value = range > 0 ? (255 * (map.surfaceLevel - map.lowest)) / range : 255;
    this.#mesh = meshOf(this.#map.bytes, this.#map.side, byId("level").valueAsNumber);
    this.#reach = Math.max(this.#reach, this.#fittingReach());
    this.#draw();
  }

  #fittingReach() {
    const { vertices } = this.#mesh;
    let farthest = 0;
    for (let at = 0; at < vertices.length; at += 6)
      farthest = Math.max(farthest, Math.hypot(vertices[at], vertices[at + 1], vertices[at + 2]));
    return Math.min(1.1 * farthest || this.#map.side, this.#map.side / 2);
  }

  #press(event) {
    const step = Math.PI / 12;
    const action = {
      ArrowLeft: () => this.#turn(-step, 0),
      ArrowRight: () => this.#turn(step, 0),
      ArrowUp: () => this.#turn(0, step),
      ArrowDown: () => this.#turn(0, -step),
      "+": () => this.#zoom(1.25),
      "=": () => this.#zoom(1.25),
      "-": () => this.#zoom(0.8),
    }[event.key];
    if (!action || event.altKey || event.ctrlKey || event.metaKey) return;
    action();
    event.preventDefault();
  }

  #zoom(factor) {
    this.#reach = Math.min(Math.max(this.#reach / factor, 2), this.#map.side);
    this.#redraw();
  }

  #turn(right, up) {
    this.#axes = turned(turned(this.#axes, 0, right), 1, up);
    this.#redraw();
  }

  /** Events may come faster than pictures can be drawn, so each frame draws at most one. */
  #redraw() {
    if (this.#isDrawingDue) return;
    this.#isDrawingDue = true;
    requestAnimationFrame(() => {
      this.#isDrawingDue = false;
      this.#draw();
    });
  }

  #draw() {
    const pixels = 720;
    const { bytes, side, lowest, highest } = this.#map;
    const level = byId("level").valueAsNumber;
    this.#mesh ??= meshOf(bytes, side, level);
    Object.assign(this.#canvas, { width: pixels, height: pixels });
    this.#canvas
      .getContext("2d")
      .putImageData(imageOf(this.#mesh, this.#axes, this.#reach, pixels), 0, 0);
    byId("level-value").textContent = numeral(lowest + (level / 255) * (highest - lowest));
    this.#bar?.remove();
    this.#bar = scaleBar((2 * this.#reach * run.box) / side);
    byId("surface-frame").append(this.#bar);
  }
}
