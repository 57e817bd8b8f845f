// The fields are the whole state. The address mirrors them, and each change asks the server again.

import settings from "/settings.js";
import { byId, clearErrors, save, showError, showNotes, showTable } from "./show.js";

const fields = [...document.querySelectorAll("input[name], select[name]")];
const defaults = new Map(fields.map((field) => [field.name, field.value]));
const tabs = [...document.querySelectorAll("[role=tab]")];
const toggles = [...byId("usual").children];
const sources = { match: "spectrum", list: "molecules" };
const files = {}; // By view. They stay in the browser, and are sent with each question.
const plot = byId("plot");
const movesThePeaks = ["molecule", "kind", "adducts", "abundance"];
let view = "pattern", rank = 1, last = null, isAsking = false, isOutdated = false;

const adducts = () => byId("adducts").value.match(/(?:\[[^[\]]*\]|[^\s,;])+/g) ?? [];
const values = (kept = () => true) =>
  new URLSearchParams(fields.filter(kept).map((field) => [field.name, field.value]));

function readAddress() {
  const given = new URLSearchParams(location.hash.slice(1));
  for (const field of fields) {
    field.value = given.get(field.name) ?? defaults.get(field.name);
    if (field.selectedIndex < 0) field.value = defaults.get(field.name);
  }
  open(Object.hasOwn(sources, given.get("view")) ? given.get("view") : "pattern");
}

function writeAddress() {
  const changed = values((field) => field.value !== defaults.get(field.name));
  if (view !== "pattern") changed.set("view", view);
  if (`#${changed}` !== (location.hash || "#")) history.replaceState(null, "", `#${changed}`);
  document.title = `${byId("molecule").value.slice(0, 60)} isopeak`.trim();
}

function open(name) {
  view = name;
  for (const tab of tabs) {
    tab.setAttribute("aria-selected", tab.value === view);
    byId(tab.value).hidden = tab.value !== view;
  }
  byId("result").hidden = true;
  update();
}

async function ask(name, more = {}) {
  const query = values();
  query.set("pixels", Math.round(document.querySelector("main").clientWidth) - 110);
  for (const [key, value] of Object.entries(more)) query.set(key, value);
  const body = sources[name] && (files[name] ?? new Blob([byId(sources[name]).value]));
  if (body?.size > settings.upload) return { error: settings.tooLarge };
  try {
    const reply = await fetch(`/${name}?${query}`, body ? { method: "POST", body } : {});
    if (reply.status === 431) return { error: "This is too long for the page.", field: "molecule" };
    return await reply.json();
  } catch {
    return { error: "No answer came. Is isopeak serve still running, and the file still there?" };
  }
}

// One question at a time, so that typing cannot pile up work.
async function update() {
  isOutdated = true;
  byId("reference").disabled = byId("analyzer").value === "tof";
  for (const own of toggles) own.setAttribute("aria-pressed", adducts().includes(own.value));
  if (isAsking) return;
  isAsking = true;
  document.body.setAttribute("aria-busy", "true");
  const slow = setTimeout(() => (byId("busy").textContent = "Working…"), 300);
  try {
    while (isOutdated) {
      isOutdated = false;
      const isGiven = files[view] || byId(sources[view] ?? "molecule").value.trim();
      const answer = isGiven ? await ask(view, { rank }) : null;
      if (!isOutdated) await show(answer);
    }
    writeAddress();
  } finally {
    clearTimeout(slow);
    byId("busy").textContent = "";
    document.body.removeAttribute("aria-busy");
    isAsking = false;
  }
}

async function show(answer) {
  clearErrors();
  byId("empty").hidden = Boolean(answer) || view !== "pattern";
  byId("result").classList.toggle("stale", Boolean(answer?.error));
  for (const id of ["csv", "png", "svg"]) byId(id).disabled = Boolean(answer?.error);
  if (answer?.error) return showError(answer.field, answer.error);
  byId("result").hidden = !answer;
  if (!answer) return;
  last = answer;
  plot.hidden = byId("png").hidden = byId("svg").hidden = !answer.figure;
  byId("table-choice").hidden = view === "match";
  byId("summary").textContent = answer.summary ?? "";
  showNotes(answer.notes);
  showTable(answer.table, answer.rank, answer.rank && ((own) => { rank = own; update(); }));
  if (!answer.figure) return;
  const config = { ...settings.plotly, displayModeBar: false, doubleClick: view === "match" && "reset" };
  await Plotly.react(plot, answer.figure.data, answer.figure.layout, config);
  for (const name of ["plotly_relayout", "plotly_doubleclick"]) plot.removeAllListeners(name);
  plot.on("plotly_doubleclick", () => zoom());
  plot.on("plotly_relayout", (change) => "xaxis.range[0]" in change && zoom(...plot.layout.xaxis.range));
}

function zoom(low, high) {
  if (view !== "pattern") return;
  const digits = Math.min(9, Math.max(0, 3 - Math.floor(Math.log10(high - low))));
  [byId("from").value, byId("to").value] = [low, high].map((end) => end?.toFixed(digits) ?? "");
  update();
}

function onPlotKey(event) {
  const [low, high] = plot.layout.xaxis.range, step = (high - low) / 4;
  const move = { "+": [1, -1], "=": [1, -1], "-": [-2, 2], ArrowLeft: [-1, -1], ArrowRight: [1, 1] }[event.key];
  if (event.ctrlKey || event.metaKey || event.altKey || !(move || event.key === "0")) return;
  event.preventDefault();
  if (move) zoom(low + move[0] * step, high + move[1] * step);
  else zoom();
}

function changed(name) {
  if (movesThePeaks.includes(name)) byId("from").value = byId("to").value = "";
  if (name === "resolution" && !byId(name).value && byId("table").value === "centroids") byId("table").value = "peaks";
  rank = 1;
  update();
}

function take(file) {
  files[view] = file;
  Object.assign(byId(sources[view]), { value: "", placeholder: file ? `Using ${file.name}` : "" });
  changed();
}

// On the first tab a dropped file is a spectrum if its name or its lines of two numbers say so.
async function onDrop(event) {
  const [file] = event.dataTransfer.files;
  if (!file) return;
  event.preventDefault();
  if (view === "pattern") {
    const lines = (await file.slice(0, 8000).text()).split("\n");
    const numeric = lines.filter((line) => /^[\s"]*\d[\d\s.,;eE+"-]*$/.test(line)).length;
    open(/\.(mzx?ml|mgf)(\.gz)?$/i.test(file.name) || 2 * numeric >= lines.length - 1 && numeric ? "match" : "list");
  }
  take(file);
}

async function download(format) {
  const filename = `isopeak-${view}`;
  if (format !== "csv") {
    const size = { width: plot.clientWidth, height: plot.clientHeight, scale: format === "png" ? 3 : 1 };
    return Plotly.downloadImage(plot, { format, filename, ...size });
  }
  const answer = last.csv ? last : await ask(view, { csv: 1 });
  if (answer.error) showError(answer.field, answer.error);
  else save(`${filename}.csv`, answer.csv);
}

for (const field of fields) field.addEventListener("input", () => changed(field.name));
for (const field of fields) field.setAttribute("aria-describedby", byId(`${field.name}-error`)?.id ?? "error");
for (const tab of tabs) tab.onclick = () => open(tab.value);
for (const format of ["csv", "png", "svg"]) byId(format).onclick = () => download(format);
for (const toggle of toggles)
  toggle.onclick = () => {
    const others = adducts().filter((own) => own !== toggle.value);
    byId("adducts").value = (adducts().includes(toggle.value) ? others : [...others, toggle.value]).join(" ");
    changed("adducts");
  };
for (const [name, id] of Object.entries(sources)) {
  byId(`${id}-file`).onchange = (event) => take(event.target.files[0]);
  byId(id).oninput = () => {
    files[name] = undefined;
    byId(id).placeholder = byId(`${id}-file`).value = "";
    changed();
  };
}
byId("settings").onsubmit = (event) => event.preventDefault();
byId("whole").onclick = () => zoom();
plot.addEventListener("keydown", onPlotKey);
plot.addEventListener("pointerdown", () => plot.focus({ preventScroll: true })); // Plotly keeps the click.
document.addEventListener("dragover", (event) => event.preventDefault());
document.addEventListener("drop", onDrop);
window.addEventListener("hashchange", readAddress);
readAddress();
