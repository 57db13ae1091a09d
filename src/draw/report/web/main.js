import { showClasses } from "./classes.js";
import { run } from "./elements.js";
import { showHeading } from "./heading.js";
import { showMaps } from "./maps.js";

showHeading();
if (run.classes) showClasses();
if (run.maps.length > 0) showMaps();
