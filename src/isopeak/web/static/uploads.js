// What is pasted or dropped. It stays in the browser, and is sent with each question.

import { byId } from "./show.js";

// For each tab, its uploads in the order in which they are sent.
const UPLOADS = {
  match: ["spectrum"],
  list: ["molecules"],
  screen: ["molecules", "run"],
  correct: ["areas", "formulas"],
};
const OPTIONAL = ["formulas"];
const RUN_NAME = /\.(mzx?ml|mgf)(\.gz)?$/i;
const files = {};

export const uploadsOf = (view) => UPLOADS[view] ?? [];

export function content(name) {
  const pasted = byId(name)?.value ?? "";
  return files[name] ?? new Blob([pasted.trim() && pasted]);
}

export const hasUploads = (view) =>
  uploadsOf(view).every((name) => OPTIONAL.includes(name) || files[name] || content(name).size);

export function keepFile(name, file) {
  files[name] = file;
  if (byId(name)) Object.assign(byId(name), { value: "", placeholder: file ? `Using ${file.name}` : "" });
}

// Returns the tab and the upload that a dropped file is meant for.
export async function placeOf(file, view) {
  if (view === "screen") return [view, RUN_NAME.test(file.name) ? "run" : "molecules"];
  if (view === "list" && RUN_NAME.test(file.name)) return ["screen", "run"];
  if (view in UPLOADS) return [view, UPLOADS[view][0]];
  const lines = (await file.slice(0, 8000).text()).split("\n");
  const numeric = lines.filter((line) => /^[\s"]*\d[\d\s.,;eE+"-]*$/.test(line)).length;
  const isMostlyNumbers = numeric > 0 && 2 * numeric >= lines.length - 1;
  return RUN_NAME.test(file.name) || isMostlyNumbers ? ["match", "spectrum"] : ["list", "molecules"];
}

export function watchUploads(onChange) {
  for (const name of new Set(Object.values(UPLOADS).flat())) {
    const picker = byId(`${name}-file`);
    picker.onchange = () => {
      keepFile(name, picker.files[0]);
      onChange(name);
    };
    byId(name)?.addEventListener("input", () => {
      files[name] = undefined;
      byId(name).placeholder = picker.value = "";
      onChange(name);
    });
  }
}
