// One solution, or two side by side, in the model's names.

const FIRST_CHIPS = 150; // the rest wait behind a button
const MOST_CELLS = 5000; // a larger matrix is listed, not drawn

// An array has no name if each of its variables has its own. A problem with no arrays is one such.
const arrays = data.arrays.length
  ? data.arrays
  : [{ name: "", start: 0, shape: [variables], kind: data.kind, labels: null }];

const mark = (key) => make(`span.mark.${key}`, {}, key.toUpperCase());

function chips(items, chipOf) {
  const box = make("div.chips", {}, items.slice(0, FIRST_CHIPS).map(chipOf));
  const showAll = () => box.replaceWith(make("div.chips", {}, items.map(chipOf)));
  if (items.length > FIRST_CHIPS) {
    box.append(make("button.link", { onclick: showAll }, `Show all ${counted(items.length)}`));
  }
  return box;
}

/** An array in one or two solutions: `b` is `a` when nothing is compared. */
function viewOf(array, solutions) {
  const count = sizeOf(array.shape);
  const [a, b = a] = solutions.map((values) => values.subarray(array.start, array.start + count));
  const text = (value) => (array.labels ? array.labels[value] : String(value));
  return {
    array,
    a,
    b,
    both: solutions.length > 1,
    places: Array.from(a.keys()),
    name: (i) => data.names[array.start + i],
    value(i) {
      if (a[i] === b[i]) return text(a[i]);
      const arrow = make("span.arrow", {}, " → ");
      return [make("del", {}, text(a[i])), arrow, make("ins", {}, text(b[i]))];
    },
  };
}

function chosenItems({ a, b, places, name }) {
  const group = (title, style, test) => {
    const items = places.filter(test);
    const caption = make("p.quiet", {}, title(items.length ? counted(items.length) : "None"));
    return [caption, chips(items, (i) => make(`span.chip.${style}`, {}, name(i)))];
  };
  if (places.every((i) => a[i] === b[i])) {
    return group((count) => `${count} of ${counted(a.length)} chosen`, "", (i) => a[i]);
  }
  return [
    ...group((count) => `${count} only in A`, "a", (i) => a[i] && !b[i]),
    ...group((count) => `${count} only in B`, "b", (i) => b[i] && !a[i]),
    ...group((count) => `${count} in both`, "", (i) => a[i] && b[i]),
  ];
}

function sequences({ array, a, b, both, places }) {
  const sequence = (values, key) => [
    make("p.quiet", {}, both ? `The order in ${key.toUpperCase()}` : "In this order"),
    chips(places, (i) =>
      make(`span.chip.${a[i] === b[i] ? "" : key}`, {}, array.labels?.[values[i]] ?? values[i]),
    ),
  ];
  return both ? [...sequence(a, "a"), ...sequence(b, "b")] : sequence(a, "a");
}

function matrix({ array, a, b, places, name, value }) {
  const width = array.shape.at(-1);
  const cell = (i) => {
    const [same, title] = [a[i] === b[i], name(i)];
    if (array.kind !== "bits") return make(same ? "td" : "td.changed", { title }, value(i));
    if (same) return make("td", { title }, a[i] ? "●" : "");
    return a[i] ? make("td.a", { title }, "A") : make("td.b", { title }, "B");
  };
  // The indices of all axes but the last.
  const heading = (first) =>
    array.shape
      .slice(0, -1)
      .map((length, axis) => Math.floor(first / sizeOf(array.shape.slice(axis + 1))) % length)
      .join(",");
  const line = (first) =>
    make("tr", {}, make("th", {}, heading(first)), places.slice(first, first + width).map(cell));
  const top = make("tr", {}, make("th"), places.slice(0, width).map((i) => make("th", {}, i)));
  const lines = places.filter((i) => i % width === 0).map(line);
  return [make("div.scroll", {}, make("table.grid", {}, top, lines))];
}

function namedValues({ array, a, b, places, name, value }) {
  // Among very many numbers, the zeros say little.
  const sparse = !array.labels && places.length > FIRST_CHIPS;
  const listed = places.filter((i) => !sparse || a[i] || b[i]);
  if (sparse) listed.sort((i, j) => (a[j] !== b[j]) - (a[i] !== b[i]));
  const caption = (i) => array.shape.length > 0 && make("small", {}, name(i));
  const chip = (i) => make(`span.chip.${a[i] === b[i] ? "" : "changed"}`, {}, caption(i), value(i));
  const rest = listed.length < places.length && make("p.quiet", {}, "The others are 0.");
  return [chips(listed, chip), rest];
}

function arraySection(array, solutions) {
  const view = viewOf(array, solutions);
  const changes = view.places.filter((i) => view.a[i] !== view.b[i]).length;
  const count = view.places.length;
  const differ = count > 1 ? `${counted(changes)} of ${counted(count)} differ` : "differs";
  const note = view.both && make("small", {}, changes ? differ : "the same in both");
  let show = namedValues;
  if (array.kind === "permutations") show = sequences;
  else if (array.shape.length > 1 && count <= MOST_CELLS && array.name) show = matrix;
  else if (array.kind === "bits" && array.shape.length) show = chosenItems;
  const heading = make("h3", {}, array.name || (array.kind === "bits" ? "Items" : "Variables"), " ", note);
  return make("div.array", {}, heading, show(view));
}

function objectiveTable(keys) {
  const cell = (objective, key) => {
    const value = objective.values[state[key]];
    const fill = make("b", { style: `width:${100 * objective.merit(value)}%` });
    const title = "From the worst on this front to the best";
    const meter = size > 1 && make(`div.meter.${key}`, { title }, fill);
    return make("td", {}, objective.format(value), meter);
  };
  const difference = ({ values, maximize, format }) => {
    const change = values[state.b] - values[state.a];
    const verdict = change === 0 ? "same" : change > 0 === maximize ? "better" : "worse";
    const percent = Math.abs((100 * change) / values[state.a]);
    const share = change && percent < 1000 ? `${Number(percent.toPrecision(2))}% ` : "";
    const signed = (change > 0 ? "+" : "") + format(change);
    return make(`td.${verdict}`, {}, signed, make("small", {}, share + verdict));
  };
  const line = (objective) => {
    const cells = keys.map((key) => cell(objective, key));
    if (keys.length === 1) {
      const sense = make("small", {}, objective.sense);
      return make("tr", {}, make("th", { scope: "row" }, objective.name, sense), cells);
    }
    // Three numbers need the whole width, so the name stands above them.
    const name = make("tr", {}, make("th", { colSpan: 3 }, objective.name));
    return [name, make("tr", {}, cells, difference(objective))];
  };
  const headings = [...keys.map(mark), "B − A"].map((heading) => make("th", {}, heading));
  const top = keys.length > 1 && make("tr", {}, headings);
  return make(`table.${top ? "pair" : ""}`, { id: "values" }, top, objectives.flatMap(line));
}

function solutionHeading(key) {
  const row = state[key];
  const listed = state.shortlist.has(row);
  const words = listed ? "On the shortlist" : "Add to shortlist";
  const onclick = () => toggleShortlist(row);
  const button = make("button", { ariaPressed: listed, onclick }, words);
  const outside = !state.inRange.includes(row) && make("small", {}, " out of range");
  return make("div.bar", {}, make("h2", {}, mark(key), `Solution ${row}`, outside), button);
}

function comparingControls() {
  const button = (words, changes) => {
    const onclick = () => {
      Object.assign(state, changes);
      redraw();
    };
    return make("button", { onclick }, words);
  };
  if (!state.comparing) return [button("Compare with another", { comparing: true })];
  const stop = button("Stop comparing", { comparing: false, b: null });
  if (state.b === null) return [stop, make("p.quiet", {}, "Now click a second solution.")];
  return [stop, button("Swap A and B", { a: state.b, b: state.a })];
}

function paintSolution() {
  const keys = state.b === null ? ["a"] : ["a", "b"];
  const solutions = keys.map((key) => solutionOf(state[key]));
  const controls =
    size > 1
      ? [...keys.map(solutionHeading), make("div.bar", {}, comparingControls())]
      : [make("button", { onclick: () => exportRows([0], "solution.csv") }, "Export as CSV")];
  const sections = arrays
    .filter(({ shape }) => sizeOf(shape))
    .map((array) => arraySection(array, solutions));
  byId("solution").replaceChildren(...controls, objectiveTable(keys), make("div", {}, sections));
}
