// Putting answers on the page. Text only ever enters as text, never as markup.

export const byId = (id) => document.getElementById(id);

function element(tag, text, className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

// A message may start with the name of an upload, such as "the run".
const asSentence = (text) => text.replace(/^the /, "The ");

export function clearErrors() {
  for (const box of document.querySelectorAll(".error")) box.replaceChildren();
  for (const field of document.querySelectorAll("[aria-invalid]")) field.removeAttribute("aria-invalid");
}

// The indented lines of a message quote the input over a caret, so they must not wrap.
export function showError(field, message) {
  const underField = byId(`${field}-error`);
  const box = underField && !underField.closest("[hidden]") ? underField : byId("error");
  const parts = asSentence(message).split(/\n?((?:^  .*\n?)+)/m);
  box.replaceChildren(...parts.map((text, i) => element("span", text, i % 2 ? "pointer" : "")));
  const pointer = box.querySelector(".pointer");
  if (pointer) {
    const [quoted, caret = ""] = pointer.textContent.split("\n");
    pointer.scrollLeft = (pointer.scrollWidth * caret.length) / quoted.length - pointer.clientWidth / 2;
  }
  byId(field)?.setAttribute("aria-invalid", "true");
  box.closest("details")?.setAttribute("open", "");
}

export function showNotes(notes) {
  byId("notes").replaceChildren(...notes.map((note) => element("li", asSentence(note))));
}

export function showBadRows(badRows) {
  const box = byId("bad-rows");
  box.hidden = !badRows?.count;
  if (box.hidden) return;
  const { count, first } = badRows;
  const counted = count === 1 ? "1 row" : `${count.toLocaleString("en")} rows`;
  box.querySelector("summary").textContent = `${counted} could not be used`;
  const lines = count > first.length ? [...first, "The download has them all."] : first;
  box.querySelector("ul").replaceChildren(...lines.map((line) => element("li", line)));
}

export function fillMenu(menu, texts) {
  const chosen = menu.value;
  menu.replaceChildren(...texts.map((text) => new Option(text, text)));
  if (texts.includes(chosen)) menu.value = chosen;
}

// A menu stays after it is used, so that the choice can be changed.
export function showMenu({ field, label, options }, onChoice) {
  if (byId(`${field}-menu`)) return;
  const menu = Object.assign(document.createElement("select"), { id: `${field}-menu`, onchange: onChoice });
  menu.dataset.field = field;
  menu.append(new Option("Choose…", ""), ...options.map((text) => new Option(text, text)));
  const labelled = element("label", `${label} `);
  labelled.append(menu);
  byId("menus").append(labelled);
}

function heading(name) {
  return name === "mz" ? "m/z" : name.replace("_percent", " (%)").replaceAll("_", " ");
}

function drawingButton(row, { chosen, noun, choose }) {
  const button = element("button", row + 1);
  button.setAttribute("aria-pressed", row === chosen);
  button.setAttribute("aria-label", `Draw ${noun} ${row + 1}`);
  button.onclick = () => choose(row);
  return button;
}

// Returns the columns that say something, with a verdict among the first.
function columnsToShow({ headings, numeric, columns }, isRanked) {
  const all = headings.map((name, i) => ({ name, isNumeric: numeric[i], cells: columns[i] }));
  const shown = all.filter(({ cells }) => !cells.length || cells.some(Boolean));
  if (isRanked && headings[0] !== "rank") shown.unshift({ name: "rank", isNumeric: true, cells: [] });
  const verdict = shown.findIndex(({ name }) => name === "verdict");
  if (verdict > 2) shown.splice(2, 0, ...shown.splice(verdict, 1));
  return shown;
}

// With `drawable`, the first `count` rows get a button, under "rank".
export function showTable(given, drawable) {
  const { columns, size } = given;
  const shown = columnsToShow(given, Boolean(drawable));
  const table = document.createElement("table");
  const cell = (tag, text, column) => element(tag, text, column.isNumeric ? "number" : "");
  table.createTHead().insertRow().append(...shown.map((column) => cell("th", heading(column.name), column)));
  const body = table.createTBody();
  for (const row of columns[0].keys()) {
    const cells = shown.map((column) => cell("td", column.cells[row] ?? "", column));
    if (drawable && row < drawable.count) cells[0].replaceChildren(drawingButton(row, drawable));
    body.insertRow().append(...cells);
  }
  const hadFocus = byId("rows").querySelector(":focus");
  byId("rows").replaceChildren(table);
  if (hadFocus) table.querySelector("[aria-pressed=true]")?.focus();
  const part = columns[0].length < size ? `the first ${columns[0].length} of ` : "";
  byId("size").textContent = `${part}${size.toLocaleString("en")} row${size === 1 ? "" : "s"}`;
}

export function save(name, text) {
  const href = URL.createObjectURL(new Blob([text], { type: "text/csv" }));
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}
