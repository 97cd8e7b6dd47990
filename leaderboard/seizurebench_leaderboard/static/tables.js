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

// A hidden row keeps its text, but a column or a note that the page's style hides has none.
function shownText(element) {
  const textOf = (node) => {
    if (!(node instanceof Element)) return node.textContent;
    return getComputedStyle(node).display === "none" ? "" : shownText(node);
  };
  return [...element.childNodes].map(textOf).join(" ");
}

const wordsOf = (text) => text.toLowerCase().replaceAll("\u2212", "-").split(/\s+/).filter(Boolean);

// Filters are kept with the page's place in the history, so that Back finds them as they were.
function rememberFilter(key, text) {
  try {
    history.replaceState({ ...history.state, filters: { ...history.state?.filters, [key]: text } }, "");
  } catch {
    // Safari limits how often this may be done. The filter works without it.
  }
}

function addFilter(box, rows) {
  const bar = Object.assign(document.createElement("div"), { className: "filter" });
  const key = box.querySelector(".scroll").getAttribute("aria-label");
  const input = Object.assign(document.createElement("input"), {
    type: "search",
    placeholder: "Filter rows",
    // The browser would put the text back by itself, and tell no script.
    autocomplete: "off",
    value: history.state?.filters?.[key] ?? "",
  });
  const count = document.createElement("span");
  input.setAttribute("aria-label", `Filter: ${key}`);
  count.setAttribute("role", "status");
  const filter = () => {
    const words = wordsOf(input.value);
    const matches = (row) => {
      const text = wordsOf(shownText(row)).join(" ");
      return words.every((word) => text.includes(word));
    };
    // All are judged before any is hidden, so that the browser works out the styles only once.
    const kept = new Set(words.length ? rows.filter(matches) : rows);
    for (const row of rows) row.hidden = !kept.has(row);
    count.textContent = words.length ? `${kept.size} of ${rows.length} rows` : "";
  };
  input.addEventListener("input", () => {
    filter();
    rememberFilter(key, input.value);
  });
  // Which columns show depends on the switches and on the window's width.
  for (const event of ["change", "resize", "pageshow"]) addEventListener(event, filter);
  bar.append(input, count);
  box.prepend(bar);
  filter();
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
