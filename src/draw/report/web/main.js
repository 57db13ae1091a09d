import { showClasses } from "./classes.js";
import { run } from "./elements.js";
import { showHeading } from "./heading.js";
import { showMaps } from "./maps.js";

showHeading();
const showMapOf = run.maps.length > 0 ? showMaps() : () => {};
if (run.classes) showClasses(showMapOf);
