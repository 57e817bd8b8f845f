// Each change of a field, a tab or an upload asks the server again.

import settings from "/settings.js";
import { fields, readAddress, values, writeAddress } from "./address.js";
import { byId, clearErrors, fillMenu, save, showBadRows, showError, showMenu, showNotes, showTable } from "./show.js";
import { content, hasUploads, keepFile, placeOf, uploadsOf, watchUploads } from "./uploads.js";

const MOVE_THE_PEAKS = ["molecule", "kind", "adducts", "charge", "abundance"];
const NEEDED_FIELD = { pattern: "molecule", formulas: "mz" };
const INSTRUMENT = ["resolution", "analyzer", "reference"];
const AROUND_THE_AXES = 110; // Pixels.
const tabs = [...document.querySelectorAll("[role=tab]")];
const adductButtons = [...byId("usual").children];
const plot = byId("plot");
const secondPlot = byId("second-plot");
let view = "pattern";
let rank = 1;
let lastAnswer = null;
let isAsking = false;
let isOutdated = false;
let lastScreening = { question: "", answer: null }; // A search takes long, so it is not repeated.

const adducts = () => byId("adducts").value.match(/(?:\[[^[\]]*\]|[^\s,;])+/g) ?? [];

function open(name) {
  const previousUpload = uploadsOf(view)[0];
  view = tabs.some((tab) => tab.value === name) ? name : "pattern";
  for (const tab of tabs) tab.setAttribute("aria-selected", tab.value === view);
  for (const part of document.querySelectorAll("[data-views]")) {
    part.hidden = !part.dataset.views.split(" ").includes(view);
  }
  if (uploadsOf(view)[0] !== previousUpload) byId("menus").replaceChildren();
  byId("result").hidden = true;
  update();
}

async function ask(more = {}) {
  const query = values();
  query.set("pixels", Math.round(document.querySelector("main").clientWidth) - AROUND_THE_AXES);
  query.set("bad_rows", "apart");
  for (const menu of byId("menus").querySelectorAll("select")) query.set(menu.dataset.field, menu.value);
  for (const [key, value] of Object.entries(more)) query.set(key, value);
  const parts = uploadsOf(view).map(content);
  if (parts.length > 1) query.set("first_bytes", parts[0].size);
  const body = new Blob(parts);
  if (body.size > settings.upload) return { error: settings.tooLarge };
  const question = `/${view}?${query}`;
  if (question === lastScreening.question) return lastScreening.answer;
  try {
    const screening = view === "screen" ? (lastScreening = { question: "", answer: null }) : {};
    const reply = await fetch(question, parts.length ? { method: "POST", body } : {});
    if (reply.status === 431) return { error: "This is too long for the page.", field: "molecule" };
    const answer = await reply.json();
    if (reply.ok) Object.assign(screening, { question, answer });
    return answer;
  } catch {
    return { error: "No answer came. Is isopeak still running, and is the file still there?" };
  }
}

function showSettings() {
  const hasResolution = Boolean(byId("resolution").value.trim());
  byId("reference").disabled = byId("analyzer").value === "tof";
  const instrument = INSTRUMENT.filter((name) => !byId(name).disabled).map((name) => byId(name).value);
  byId("preset").value = instrument.join(" ");
  if (byId("preset").selectedIndex < 0) byId("preset").value = "";
  for (const button of adductButtons) button.setAttribute("aria-pressed", adducts().includes(button.value));
  for (const button of byId("detail").children) button.setAttribute("aria-pressed", button.value === byId("table").value);
  byId("seen").textContent = hasResolution ? "Centroids" : "Nominal peaks";
  byId("profile").hidden = !hasResolution || view !== "pattern";
}

// One question at a time, so that typing cannot pile up work.
async function update() {
  isOutdated = true;
  showSettings();
  if (isAsking) return;
  isAsking = true;
  document.body.setAttribute("aria-busy", "true");
  const slow = setTimeout(() => (byId("busy").textContent = "Working…"), 300);
  try {
    while (isOutdated) {
      isOutdated = false;
      const isGiven = view in NEEDED_FIELD ? byId(NEEDED_FIELD[view]).value.trim() : hasUploads(view);
      const answer = isGiven ? await ask({ rank }) : null;
      if (!isOutdated) await show(answer);
    }
  } finally {
    clearTimeout(slow);
    byId("busy").textContent = "";
    document.body.removeAttribute("aria-busy");
    isAsking = false;
  }
}

async function show(answer) {
  clearErrors();
  showBadRows(answer?.badRows);
  byId("empty").hidden = Boolean(answer) || view !== "pattern";
  byId("result").classList.toggle("stale", Boolean(answer?.error));
  for (const button of byId("downloads").querySelectorAll("button")) button.disabled = Boolean(answer?.error);
  if (answer?.error) {
    if (answer.menu) showMenu(answer.menu, update);
    return showError(answer.field, answer.error);
  }
  byId("result").hidden = !answer;
  if (!answer) return;
  lastAnswer = answer;
  byId("summary").textContent = answer.summary ?? "";
  byId("compound-choice").hidden = !answer.figuresByName;
  showNotes(answer.notes);
  if (answer.figuresByRow) return showHit(0);
  const ranking = answer.rank && { chosen: answer.rank - 1, count: Infinity, noun: "candidate", choose: chooseRank };
  showTable(answer.table, ranking);
  if (!answer.figuresByName) return draw(answer.figure);
  fillMenu(byId("compound"), answer.figuresByName.map(([name]) => name));
  return showCompound();
}

function chooseRank(row) {
  rank = row + 1;
  update();
}

function showHit(row) {
  const { table, figuresByRow } = lastAnswer;
  showTable(table, { chosen: row, count: figuresByRow.length, noun: "hit", choose: showHit });
  return draw(...(figuresByRow[row] ?? []));
}

function showCompound() {
  return draw(lastAnswer.figuresByName[byId("compound").selectedIndex][1]);
}

async function draw(figure, secondFigure) {
  plot.hidden = byId("png").hidden = byId("svg").hidden = !figure;
  secondPlot.hidden = !secondFigure;
  if (!figure) return;
  const config = { ...settings.plotly, displayModeBar: false, doubleClick: view !== "pattern" && "reset" };
  // Plotly writes the size that it found into a layout, and the room may have changed since.
  const sized = ({ layout }) => ({ ...structuredClone(layout), autosize: true });
  if (plot.clientWidth !== plot._fullLayout?.width) Plotly.purge(plot);
  if (secondFigure) await Plotly.react(secondPlot, secondFigure.data, sized(secondFigure), config);
  await Plotly.react(plot, figure.data, sized(figure), config);
  for (const name of ["plotly_relayout", "plotly_doubleclick"]) plot.removeAllListeners(name);
  plot.on("plotly_doubleclick", () => zoom());
  plot.on("plotly_relayout", (change) => "xaxis.range[0]" in change && zoom(...plot.layout.xaxis.range));
}

function zoom(low, high) {
  if (view !== "pattern") return;
  const digits = Math.min(9, Math.max(0, 3 - Math.floor(Math.log10(high - low))));
  [byId("from").value, byId("to").value] = [low, high].map((end) => end?.toFixed(digits) ?? "");
  changed();
}

function onPlotKey(event) {
  const [low, high] = plot.layout.xaxis.range;
  const step = (high - low) / 4;
  const move = { "+": [1, -1], "=": [1, -1], "-": [-2, 2], ArrowLeft: [-1, -1], ArrowRight: [1, 1] }[event.key];
  if (event.ctrlKey || event.metaKey || event.altKey || !(move || event.key === "0")) return;
  event.preventDefault();
  if (move) zoom(low + move[0] * step, high + move[1] * step);
  else zoom();
}

function changed(name = "", isOneKey = false) {
  if (MOVE_THE_PEAKS.includes(name)) byId("from").value = byId("to").value = "";
  if (name === "resolution" && !byId(name).value && byId("table").value === "centroids") byId("table").value = "seen";
  rank = 1;
  writeAddress(view, isOneKey ? name : "");
  update();
}

function onInput(event) {
  const isOneKey = event.data?.length === 1 || Boolean(event.inputType?.startsWith("delete"));
  // A run is searched again only once a field has been left.
  const waitsForTheRest = view === "screen" && event.target.type === "text";
  if (event.type === (waitsForTheRest ? "change" : "input")) changed(event.target.name, isOneKey);
}

function onUpload(name) {
  lastScreening = { question: "", answer: null };
  if (name !== "run" && name !== "formulas") byId("menus").replaceChildren();
  changed();
}

async function onDrop(event) {
  const dropped = [...event.dataTransfer.files];
  if (!dropped.length) return;
  event.preventDefault();
  for (const file of dropped) {
    const [tab, name] = await placeOf(file, view);
    const transfer = new DataTransfer();
    transfer.items.add(file);
    byId(`${name}-file`).files = transfer.files;
    keepFile(name, file);
    if (tab !== view) open(tab);
    onUpload(name);
  }
}

async function download(format) {
  const filename = `isopeak-${format === "profile" ? format : view}`;
  if (format === "png" || format === "svg") {
    const size = { width: plot.clientWidth, height: plot.clientHeight, scale: format === "png" ? 3 : 1 };
    return Plotly.downloadImage(plot, { format, filename, ...size });
  }
  const answer = lastAnswer.csv ? lastAnswer : await ask({ csv: format });
  if (answer.error) showError(answer.field, answer.error);
  else save(`${filename}.csv`, answer.csv);
}

function toggleAdduct(adduct) {
  const others = adducts().filter((other) => other !== adduct);
  byId("adducts").value = (adducts().includes(adduct) ? others : [...others, adduct]).join(" ");
  changed("adducts");
}

function applyPreset() {
  const [resolution, analyzer = "tof", reference = "200"] = byId("preset").value.split(" ");
  [resolution, analyzer, reference].forEach((value, place) => (byId(INSTRUMENT[place]).value = value));
  changed("resolution");
}

for (const field of fields) for (const type of ["input", "change"]) field.addEventListener(type, onInput);
for (const field of document.querySelectorAll("input, select, textarea")) {
  const described = [`${field.id}-help`, `${field.id}-error`].filter(byId);
  if (described.length) field.setAttribute("aria-describedby", described.join(" "));
}
for (const tab of tabs) {
  tab.onclick = () => {
    open(tab.value);
    writeAddress(view);
  };
}
for (const button of byId("detail").children) {
  button.onclick = () => {
    byId("table").value = button.value;
    changed();
  };
}
for (const format of ["csv", "profile", "png", "svg"]) byId(format).onclick = () => download(format);
for (const button of adductButtons) button.onclick = () => toggleAdduct(button.value);
watchUploads(onUpload);
byId("preset").onchange = applyPreset;
byId("compound").onchange = showCompound;
byId("settings").onsubmit = (event) => event.preventDefault();
byId("whole").onclick = () => zoom();
plot.addEventListener("keydown", onPlotKey);
plot.addEventListener("pointerdown", () => plot.focus({ preventScroll: true })); // Plotly keeps the click.
document.addEventListener("dragover", (event) => event.preventDefault());
document.addEventListener("drop", onDrop);
window.addEventListener("hashchange", () => open(readAddress()));
// On a phone these settings are folded away, so that the picture is in sight.
const isWide = matchMedia("(min-width: 801px)");
isWide.onchange = () => (byId("more").open = isWide.matches);
isWide.onchange();
open(readAddress());
