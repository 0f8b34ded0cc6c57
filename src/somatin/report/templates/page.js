"use strict";

// Sorts, filters and pages the table of calls. Rows are only moved and hidden, so no text is ever read as markup.
function driveTable(table) {
  const body = table.tBodies[0];
  const headers = Array.from(table.tHead.rows[0].cells);
  const [search, kind, shown, more, all] = ["search", "kind", "shown", "more", "all"].map((name) =>
    document.getElementById(`call-${name}`),
  );
  const pageSize = Number(table.dataset.page);
  const rows = Array.from(body.rows, (element) => ({
    element,
    text: Array.from(element.cells, (cell) => cell.textContent).join(" ").toLowerCase(),
    kinds: element.className.split(" "),
  }));
  let limit = pageSize;

  function refresh() {
    const words = search.value.toLowerCase().split(/\s+/);
    let matches = 0;
    for (const row of rows) {
      const wanted = (!kind.value || row.kinds.includes(kind.value)) && words.every((word) => row.text.includes(word));
      matches += wanted;
      row.element.hidden = !wanted || matches > limit;
    }
    const count = (number) => number.toLocaleString("en");
    const filtered = matches < rows.length ? ` that match, of ${count(rows.length)}` : "";
    shown.textContent = `Showing ${count(Math.min(limit, matches))} of ${count(matches)}${filtered}`;
    more.hidden = all.hidden = matches <= limit;
  }

  function sortBy(header) {
    const numeric = "numeric" in header.dataset;
    const before = header.getAttribute("aria-sort");
    const descending = before ? before === "ascending" : header.classList.contains("number");
    for (const other of headers) other.removeAttribute("aria-sort");
    header.setAttribute("aria-sort", descending ? "descending" : "ascending");
    for (const row of rows) {
      const cell = row.element.cells[header.cellIndex];
      const text = cell.dataset.sort ?? cell.textContent;
      row.key = numeric ? parseFloat(text) : text;
      row.blank = numeric ? Number.isNaN(row.key) : !text;
    }
    const compare = numeric ? (a, b) => a - b : new Intl.Collator("en", { numeric: true }).compare;
    rows.sort((a, b) => (a.blank || b.blank ? a.blank - b.blank : (descending ? -1 : 1) * compare(a.key, b.key)));
    body.replaceChildren(...rows.map((row) => row.element));
    refresh();
  }

  function show(count) {
    limit = count;
    refresh();
  }

  for (const header of headers) header.addEventListener("click", () => sortBy(header));
  search.addEventListener("input", () => show(pageSize));
  kind.addEventListener("change", () => show(pageSize));
  more.addEventListener("click", () => show(limit + 4 * pageSize));
  all.addEventListener("click", () => show(Infinity));
  refresh();
}

const callTable = document.getElementById("call-table");
if (callTable) driveTable(callTable);

// Paper has nothing to click, so what is folded opens while printing.
window.addEventListener("beforeprint", () => {
  const folded = document.querySelectorAll("details:not([open])");
  for (const details of folded) details.open = true;
  window.addEventListener("afterprint", () => folded.forEach((details) => (details.open = false)), { once: true });
});
