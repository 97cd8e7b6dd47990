// The comparison page. It shows the pairs that the site was rendered with, and tests nothing.
// Submitters' text only ever goes into textContent.
"use strict";

const section = document.getElementById("comparison");
const pickers = { first: document.getElementById("first"), second: document.getElementById("second") };
const boards = new Map();
const requests = new Map();
let latestChoice = 0;
// From the address: the names that are not on this board, and the track to show first.
let unknown = [];
let linkedTrack = null;

// Each file under pairs/ calls this.
function addBoard(board) {
  boards.set(board.slug, board);
}

function loadBoard(slug) {
  if (!requests.has(slug)) {
    const script = Object.assign(document.createElement("script"), { src: `pairs/${slug}.js` });
    requests.set(slug, new Promise((done) => { script.onload = script.onerror = done; }));
    document.head.append(script);
  }
  return requests.get(slug);
}

// A board lists each row against each later one, so the other way round is its mirror image.
function storedTest(board, one, other) {
  const [i, j] = [Math.min(one, other), Math.max(one, other)];
  const place = (i * (2 * board.rows.length - i - 1)) / 2 + (j - i - 1);
  const [low, high, p, pHolm, outcome, note] = board.pairs[place].map((value) => value ?? undefined);
  const test = { low, high, p, pHolm, outcome: board.words[outcome], note: board.words[note] };
  if (one < other || p === undefined) return test;
  const mirrored = { higher: "lower", lower: "higher" }[test.outcome] ?? test.outcome;
  return { ...test, low: -high, high: -low, outcome: mirrored };
}

function comparePair(board, one, other) {
  const [first, second] = [board.rows[one], board.rows[other]];
  const pair = { board, first, second, difference: first.score - second.score };
  const theirs = new Map(second.subjects);
  const gaps = first.subjects
    .filter(([name, score]) => score !== null && (theirs.get(name) ?? null) !== null)
    .map(([name, score]) => score - theirs.get(name));
  pair.won = gaps.filter((gap) => gap > 1e-10).length;
  pair.lost = gaps.filter((gap) => gap < -1e-10).length;
  return { ...pair, ...storedTest(board, one, other) };
}

const figure = (value) => value.toFixed(3).replace("-", "−");
const signed = (value) => (figure(value).startsWith("−") ? "" : "+") + figure(value);
const pValue = (p) => (p === undefined ? "not tested" : p < 0.001 ? "< 0.001" : p.toFixed(3));
const interval = (pair) => (pair.low !== undefined ? `${signed(pair.low)} to ${signed(pair.high)}` : "");

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function numberCell(text, value, note) {
  const cell = element("td", { className: "number" }, text);
  if (note) cell.append(" ", element("small", {}, note));
  if (value !== undefined) cell.dataset.value = value;
  return cell;
}

function plotCell(pair, reach) {
  const span = element("div", { className: "span" }, element("i", { style: "left:50%" }));
  const places = { low: pair.low ?? pair.difference, score: pair.difference, high: pair.high ?? pair.difference };
  for (const [name, value] of Object.entries(places)) {
    span.style.setProperty(`--${name}`, `${50 + (50 * value) / reach}%`);
  }
  return element("td", { className: "plot", ariaHidden: "true" }, span);
}

function tableRow(pair, reach) {
  const { board, first, second } = pair;
  const differs = ["higher", "lower"].includes(pair.outcome);
  const link = element("a", { href: `tracks/${board.slug}.html` }, board.name.text);
  const tag = element("span", { className: differs ? "tag leader" : "tag", title: pair.note }, differs ? `first is ${pair.outcome}` : pair.outcome);
  return element(
    "tr",
    { className: `${differs ? "differs" : ""} ${board.slug === linkedTrack ? "linked" : ""}` },
    element("th", { scope: "row" }, link, " ", element("small", {}, board.metric)),
    ...[first, second].map((row) => numberCell(figure(row.score), row.score, row.remarks.join(", "))),
    numberCell(signed(pair.difference), pair.difference, interval(pair)),
    plotCell(pair, reach),
    numberCell(`${pair.won}, ${pair.lost}`, pair.won - pair.lost),
    numberCell(pValue(pair.p), pair.p),
    element("td", {}, tag),
  );
}

// Names come spelled for each format, so nothing is escaped here.
function downloads(pairs) {
  const record = (pair, spelling) => ({
    track: pair.board.name[spelling],
    first: pair.first.label[spelling],
    second: pair.second.label[spelling],
    first_score: pair.first.score,
    second_score: pair.second.score,
    difference: pair.difference,
    low: pair.low ?? null,
    high: pair.high ?? null,
    p: pair.p ?? null,
    p_holm: pair.pHolm ?? null,
    both_ranked: pair.first.ranked && pair.second.ranked,
    outcome: pair.outcome,
  });
  const csv = pairs.map((pair) => record(pair, "csv"));
  const latexRow = (pair) => {
    const { track, first, second } = record(pair, "latex");
    const figures = [signed(pair.difference), interval(pair), pValue(pair.p)];
    const typeset = figures.map((text) => text.replaceAll("−", "$-$").replace("<", "$<$"));
    const mark = pair.first.ranked && pair.second.ranked ? "" : " (not ranked)";
    return `${[track + mark, first, second, ...typeset].join(" & ")} \\\\`;
  };
  return {
    csv: [Object.keys(csv[0]), ...csv.map(Object.values)].map((line) => line.join(",")),
    json: [JSON.stringify({ format: 1, title: "Paired differences", rows: pairs.map((pair) => record(pair, "text")) }, null, 1)],
    tex: [
      "% Needs \\usepackage{booktabs}.",
      "\\begin{tabular}{lllrrr}",
      "\\toprule",
      "Track & First & Second & Difference & 95\\% interval & p \\\\",
      "\\midrule",
      ...pairs.map(latexRow),
      "\\bottomrule",
      "\\end{tabular}",
    ],
  };
}

function pairsTable(pairs) {
  const box = document.getElementById("pairs-table").content.firstElementChild.cloneNode(true);
  const ends = pairs.flatMap((pair) => [pair.difference, pair.low ?? 0, pair.high ?? 0]);
  const reach = Math.max(...ends.map(Math.abs)) || 1;
  box.querySelector("tbody").append(...pairs.map((pair) => tableRow(pair, reach)));
  for (const [suffix, lines] of Object.entries(downloads(pairs))) {
    const link = box.querySelector(`[download$=".${suffix}"]`);
    link.href = URL.createObjectURL(new Blob([lines.join("\n"), "\n"]));
  }
  enhanceTable(box);
  return box;
}

function outcome(pairs, first, second) {
  if (!first || !second) {
    const named = unknown.map((name) => `No method called ${name} has a score on this board. `);
    return `${named.join("")}Choose two methods from the lists.`;
  }
  if (!pairs.length) {
    return first === second ? "Choose two different methods." : "These two have no scores on the same track.";
  }
  const notes = [...new Set(pairs.map((pair) => pair.note).filter(Boolean))];
  const counted = pairs.filter((pair) => pair.first.ranked && pair.second.ranked && !pair.board.simulated);
  if (!counted.length) {
    return ["These two are not both ranked on any real track, so no row below counts for either.", ...notes].join(" ");
  }
  const phrases = {
    higher: "is higher on",
    lower: "is lower on",
    "no clear difference": "shows no clear difference on",
    "not tested": "was not tested on",
  };
  const tally = Object.entries(phrases)
    .map(([word, phrase]) => [phrase, counted.filter((pair) => pair.outcome === word).length])
    .filter(([, count]) => count)
    .map(([phrase, count], place) => `${phrase} ${count}${place ? "" : ` real track${count === 1 ? "" : "s"}`}`);
  const rest = counted.length < pairs.length ? ["Simulated and unranked rows are not counted."] : [];
  return [`Against ${second}, ${first} ${new Intl.ListFormat("en").format(tally)}.`, ...rest, ...notes].join(" ");
}

async function show() {
  const choice = (latestChoice += 1);
  const [first, second] = Object.values(pickers).map((picker) => picker.value);
  const [own, theirs] = Object.values(pickers).map((picker) => picker.selectedOptions[0].dataset.boards.split(" "));
  const shared = own.filter((slug) => slug && theirs.includes(slug));
  shared.sort((one, other) => (other === linkedTrack) - (one === linkedTrack));
  await Promise.all(shared.map(loadBoard));
  if (choice !== latestChoice) return;

  const pairs = [];
  for (const board of shared.map((slug) => boards.get(slug)).filter(Boolean)) {
    board.rows.forEach((one, i) => board.rows.forEach((other, j) => {
      // A method can be compared with itself at another budget or seed.
      if (one.entrant === first && other.entrant === second && (first !== second || i < j)) {
        pairs.push(comparePair(board, i, j));
      }
    }));
  }
  const lacking = shared.filter((slug) => !boards.has(slug)).map((slug) => ` The file pairs/${slug}.js is missing.`);
  document.getElementById("outcome").textContent = outcome(pairs, first, second) + lacking.join("");
  document.querySelectorAll("#pairs [download]").forEach((link) => URL.revokeObjectURL(link.href));
  document.getElementById("pairs").replaceChildren(...(pairs.length ? [pairsTable(pairs)] : []));
}

function followAddress() {
  const asked = new URLSearchParams(location.hash.slice(1));
  const usual = pickers.first.value;
  linkedTrack = asked.get("track");
  unknown = [];
  for (const [side, picker] of Object.entries(pickers).filter(([side]) => asked.has(side))) {
    const isKnown = [...picker.options].some((option) => option.value === asked.get(side));
    picker.value = isKnown ? asked.get(side) : "";
    if (!isKnown) unknown.push(asked.get(side));
  }
  if (!asked.has("second") && pickers.first.value === pickers.second.value) pickers.second.value = usual;
  show();
}

if (section) {
  section.hidden = false;
  for (const picker of Object.values(pickers)) {
    picker.addEventListener("change", () => {
      const chosen = new URLSearchParams({ first: pickers.first.value, second: pickers.second.value });
      unknown = [];
      history.replaceState(null, "", `#${chosen}`);
      show();
    });
  }
  addEventListener("hashchange", followAddress);
  followAddress();
}
