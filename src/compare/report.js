"use strict";
const body = document.querySelector("#tasks tbody");
const rows = [...body.rows];
const headers = [...document.querySelectorAll("#tasks th")];
const filter = document.getElementById("filter");

function applyFilter() {
  const words = filter.value.toLowerCase().split(/\s+/);
  for (const row of rows) {
    const text = [...row.cells].map((cell) => cell.textContent.toLowerCase()).join(" ");
    row.hidden = !words.every((word) => text.includes(word));
  }
  const shown = rows.filter((row) => !row.hidden).length;
  document.getElementById("shown").textContent = `${shown} of ${rows.length} tasks`;
}

function compareCells(a, b) {
  if (a.dataset.order === undefined) {
    return a.textContent.localeCompare(b.textContent, "en", { numeric: true });
  }
  return Math.sign(Number(a.dataset.order) - Number(b.dataset.order)) || 0;
}

headers.forEach((header, column) => {
  header.addEventListener("click", () => {
    const sign = header.getAttribute("aria-sort") === "ascending" ? -1 : 1;
    headers.forEach((other) => other.removeAttribute("aria-sort"));
    header.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    rows.sort((a, b) => sign * compareCells(a.cells[column], b.cells[column]));
    rows.forEach((row) => body.append(row));
  });
});
filter.addEventListener("input", applyFilter);
applyFilter();
