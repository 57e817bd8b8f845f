// Putting answers on the page. Text only ever enters as text, never as markup.

export const byId = (id) => document.getElementById(id);

function element(tag, text, className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

export function clearErrors() {
  for (const box of document.querySelectorAll(".error")) box.replaceChildren();
  for (const field of document.querySelectorAll("[aria-invalid]")) field.removeAttribute("aria-invalid");
}

// The indented lines of a message quote the input over a caret, so they must not wrap.
export function showError(field, message) {
  const box = byId(`${field}-error`) ?? byId("error");
  const parts = message.split(/\n?((?:^  .*\n?)+)/m);
  box.replaceChildren(...parts.map((text, i) => element("span", text, i % 2 ? "pointer" : "")));
  const pointer = box.querySelector(".pointer");
  if (pointer) {
    const [quoted, caret = ""] = pointer.textContent.split("\n");
    pointer.scrollLeft = (pointer.scrollWidth * caret.length) / quoted.length - pointer.clientWidth / 2;
  }
  byId(field)?.setAttribute("aria-invalid", "true");
}

export function showNotes(notes) {
  byId("notes").replaceChildren(...notes.map((note) => element("li", note)));
}

// `choose` is given for a ranking, whose first column then has buttons.
export function showTable({ headings, numeric, columns, size }, chosen, choose) {
  const table = document.createElement("table");
  const cell = (tag) => (text, i) => element(tag, text, numeric[i] ? "number" : "");
  const named = headings.map((name) => (name === "mz" ? "m/z" : name.replace("_", " ")));
  table.createTHead().insertRow().append(...named.map(cell("th")));
  const body = table.createTBody();
  columns[0].forEach((first, row) => {
    const cells = columns.map((column) => column[row]).map(cell("td"));
    if (choose) {
      const button = element("button", first);
      button.setAttribute("aria-pressed", row + 1 === chosen);
      button.setAttribute("aria-label", `Draw candidate ${first}`);
      button.onclick = () => choose(row + 1);
      cells[0].replaceChildren(button);
    }
    body.insertRow().append(...cells);
  });
  const hadFocus = byId("rows").querySelector(":focus");
  byId("rows").replaceChildren(table);
  if (hadFocus) table.querySelector("[aria-pressed=true]")?.focus();
  const shown = columns[0].length < size ? `the first ${columns[0].length} of ` : "";
  byId("size").textContent = `${shown}${size.toLocaleString("en")} row${size === 1 ? "" : "s"}`;
}

export function save(name, text) {
  const href = URL.createObjectURL(new Blob([text], { type: "text/csv" }));
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}
