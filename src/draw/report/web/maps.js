// The maps of a run, with their plots and projections.
import { byId, element, numeral, picture, run, scaleBar } from "./elements.js";
import { SectionView } from "./sections.js";
import { SurfaceView } from "./surface.js";

function decoded(base64) {
  const letters = atob(base64);
  const bytes = new Uint8Array(letters.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = letters.charCodeAt(i);
  return bytes;
}

function showPlot(id, address) {
  byId(id).hidden = !address;
  if (address) byId(id).querySelector("img").src = address;
}

const pairOf = ({ average, projection, count, correlation }) =>
  element(
    "figure",
    {},
    picture(average, "A class average", scaleBar(run.box)),
    picture(projection, "The projection that is most like it"),
    element("span", {}, `class, n=${numeral(count)}`),
    element("span", {}, `map, r=${correlation.toFixed(2)}`),
  );

/** Returns a function that shows the map of a class. */
export function showMaps() {
  byId("map").hidden = false;
  const views = [new SurfaceView(), new SectionView()];
  const choice = byId("which-map");
  choice.append(...run.maps.map(({ name }) => element("option", {}, name)));
  choice.hidden = run.maps.length === 1;
  const show = () => {
    const map = run.maps[choice.selectedIndex];
    map.bytes ??= decoded(map.voxels);
    byId("map-remark").textContent = map.highest > map.lowest ? map.remark : "It is blank.";
    showPlot("correlation", map.correlation);
    showPlot("directions", map.directions);
    byId("projections").hidden = map.pairs.length === 0;
    byId("pairs").replaceChildren(...map.pairs.map(pairOf));
    for (const view of views) view.show(map);
  };
  choice.onchange = show;
  const counts = run.classes?.cards.map((card) => card.count) ?? [0];
  choice.selectedIndex = counts.indexOf(Math.max(...counts));
  show();
  return (card) => {
    choice.selectedIndex = run.classes.cards.indexOf(card);
    show();
  };
}
