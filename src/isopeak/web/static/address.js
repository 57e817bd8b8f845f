// The fields and the tab are the whole state, and the address mirrors them.

import { byId } from "./show.js";

export const fields = [...document.querySelectorAll("input[name], select[name]")];
const defaults = new Map(fields.map((field) => [field.name, field.value]));
const TYPING_PAUSE = 1500; // Milliseconds. Keys closer together than this are one step for Back.
let lastKey = { name: "", time: 0 };

export const values = (isKept = () => true) =>
  new URLSearchParams(fields.filter(isKept).map((field) => [field.name, field.value]));

// Fills the fields, and returns the tab's name.
export function readAddress() {
  const given = new URLSearchParams(location.hash.slice(1));
  for (const field of fields) {
    field.value = given.get(field.name) ?? defaults.get(field.name);
    if (field.selectedIndex < 0) field.value = defaults.get(field.name);
  }
  // A saved address that names no table has always meant the fine structure.
  if (given.size && !given.has("table")) byId("table").value = "peaks";
  lastKey = { name: "", time: 0 };
  setTitle();
  return given.get("view");
}

// `typedIn` names the field, if the change was a single key.
export function writeAddress(view, typedIn = "") {
  const changed = values((field) => field.value !== defaults.get(field.name));
  if (view !== "pattern") changed.set("view", view);
  if (changed.size) changed.set("table", byId("table").value);
  const goesOn = typedIn && typedIn === lastKey.name && Date.now() - lastKey.time < TYPING_PAUSE;
  lastKey = { name: typedIn, time: Date.now() };
  if (`#${changed}` !== (location.hash || "#")) {
    history[goesOn ? "replaceState" : "pushState"](null, "", `#${changed}`);
  }
  setTitle();
}

function setTitle() {
  document.title = `${byId("molecule").value.slice(0, 60)} isopeak`.trim();
}
