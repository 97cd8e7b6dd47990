// Makes every table sortable and filterable. Without this script they are plain tables.
"use strict";

const collator = new Intl.Collator("en", { numeric: true, sensitivity: "base" });

function sortRows(heading, direction) {
  const table = heading.closest("table");
  const numeric = heading.classList.contains("number");
  const sign = direction === "ascending" ? 1 : -1;
  const keyed = [...table.tBodies[0].rows].map((row) => {
    const cell = row.cells[heading.cellIndex];
    return { row, key: numeric ? Number(cell.dataset.value) : cell.textContent.trim() };
  });
  keyed.sort((a, b) => {
    if (!numeric) return sign * collator.compare(a.key, b.key);
    // A cell without a value comes last in either direction.
    return Number.isNaN(a.key) - Number.isNaN(b.key) || sign * (a.key - b.key) || 0;
  });
  table.tBodies[0].append(...keyed.map(({ row }) => row));
  table.querySelector("[aria-sort]")?.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", direction);
}

function addSorting(table) {
  for (const heading of table.querySelectorAll("thead th")) {
    const button = document.createElement("button");
    button.type = "button";
    button.append(...heading.childNodes);
    heading.append(button);
    button.addEventListener("click", () => {
      const highFirst = heading.matches(".number:not(.rank)");
      const [first, second] = highFirst ? ["descending", "ascending"] : ["ascending", "descending"];
      sortRows(heading, heading.getAttribute("aria-sort") === first ? second : first);
    });
  }
}

function addFilter(box, rows) {
  const bar = Object.assign(document.createElement("div"), { className: "filter" });
  const input = Object.assign(document.createElement("input"), {
    type: "search",
    placeholder: "Filter rows",
  });
  const count = document.createElement("span");
  input.setAttribute("aria-label", `Filter: ${box.querySelector(".scroll").getAttribute("aria-label")}`);
  count.setAttribute("role", "status");
  const textOf = (row) => [...row.cells].map((cell) => cell.textContent).join(" ").toLowerCase();
  const texts = rows.map(textOf);
  input.addEventListener("input", () => {
    const words = input.value.toLowerCase().split(/\s+/).filter(Boolean);
    rows.forEach((row, index) => {
      row.hidden = !words.every((word) => texts[index].includes(word));
    });
    const shown = rows.filter((row) => !row.hidden).length;
    count.textContent = words.length ? `${shown} of ${rows.length} rows` : "";
  });
  bar.append(input, count);
  box.prepend(bar);
}

// Fades the right edge while there are columns beyond it.
function addScrollHint(scroller) {
  const update = () => {
    const beyond = scroller.scrollWidth - scroller.clientWidth - scroller.scrollLeft;
    scroller.classList.toggle("more", beyond > 2);
  };
  scroller.addEventListener("scroll", update, { passive: true });
  new ResizeObserver(update).observe(scroller);
}

function enhanceTable(box) {
  addScrollHint(box.querySelector(".scroll"));
  const table = box.querySelector("table");
  const rows = [...table.tBodies[0].rows];
  if (rows.length < 2) return;
  addSorting(table);
  addFilter(box, rows);
}

document.querySelectorAll(".table").forEach(enhanceTable);

// A table that is sorted by pooled AUC stays so when the calibration changes.
document.querySelector(".switch")?.addEventListener("change", ({ target }) => {
  for (const sorted of document.querySelectorAll(".pooled[aria-sort]")) {
    const shown = sorted.parentElement.querySelector(`.pooled-${target.value}`);
    sortRows(shown, sorted.getAttribute("aria-sort"));
  }
});
