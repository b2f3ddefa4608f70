// One solution, or two side by side, in the model's names.

const FIRST_CHIPS = 150; // the rest wait behind a button
const MOST_CELLS = 5000; // a larger matrix is listed, not drawn

// A problem with no named arrays is shown as one array.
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
      return [make("del", {}, text(a[i])), make("span.arrow", {}, " → "), make("ins", {}, text(b[i]))];
    },
  };
}

function chosenItems({ a, b, both, places, name }) {
  const group = (title, style, test) => {
    const items = places.filter(test);
    const caption = make("p.quiet", {}, title(items.length ? counted(items.length) : "None"));
    return [caption, chips(items, (i) => make(`span.chip.${style}`, {}, name(i)))];
  };
  if (!both) return group((count) => `${count} of ${counted(a.length)} chosen`, "", (i) => a[i]);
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
    const same = a[i] === b[i];
    if (array.kind !== "bits") return make(`td.${same ? "" : "changed"}`, { title: name(i) }, value(i));
    const key = a[i] ? "a" : "b";
    return make(`td.${same ? "" : key}`, { title: name(i) }, same ? (a[i] ? "●" : "") : key.toUpperCase());
  };
  // The indices of all axes but the last.
  const heading = (first) =>
    array.shape.slice(0, -1).map((length, axis) => Math.floor(first / sizeOf(array.shape.slice(axis + 1))) % length);
  const line = (first) =>
    make("tr", {}, make("th", {}, heading(first).join(",")), places.slice(first, first + width).map(cell));
  const top = make("tr", {}, make("th"), places.slice(0, width).map((i) => make("th", {}, i)));
  const lines = places.filter((i) => i % width === 0).map(line);
  return [make("div.scroll", {}, make("table.grid", {}, top, lines))];
}

function namedValues({ array, a, b, places, name, value }) {
  // Among very many numbers, the zeros say little.
  const sparse = !array.labels && places.length > FIRST_CHIPS;
  const listed = places.filter((i) => !sparse || a[i] || b[i]);
  if (sparse) listed.sort((i, j) => (a[j] !== b[j]) - (a[i] !== b[i]));
  const chip = (i) =>
    make(`span.chip.${a[i] === b[i] ? "" : "changed"}`, {}, array.shape.length > 0 && make("small", {}, name(i)), value(i));
  return [chips(listed, chip), listed.length < places.length && make("p.quiet", {}, "The others are 0.")];
}

function arraySection(array, solutions) {
  const view = viewOf(array, solutions);
  const changes = view.places.filter((i) => view.a[i] !== view.b[i]).length;
  const differ = array.shape.length ? `${counted(changes)} of ${counted(view.places.length)} differ` : "differs";
  const note = changes ? differ : "the same in both";
  // A matrix whose entries have names of their own is better read by those.
  const indexed = view.name(0)?.startsWith(`${array.name}[`) || !data.named;
  let show = namedValues;
  if (array.kind === "permutations") show = sequences;
  else if (array.shape.length > 1 && view.places.length <= MOST_CELLS && indexed) show = matrix;
  else if (array.kind === "bits" && array.shape.length) show = chosenItems;
  const heading = make("h3", {}, array.name || "Variables", " ", view.both && make("small", {}, note));
  return make("div.array", {}, heading, show(view));
}

function objectiveTable(keys) {
  const cell = (objective, key) => {
    const value = objective.values[state[key]];
    const fill = make("b", { style: `width:${100 * objective.merit(value)}%` });
    const title = "From the worst on this front to the best";
    return make("td", {}, objective.format(value), size > 1 && make(`div.meter.${key}`, { title }, fill));
  };
  const difference = ({ values, maximize, format }) => {
    const change = values[state.b] - values[state.a];
    const verdict = change === 0 ? "same" : change > 0 === maximize ? "better" : "worse";
    const percent = Math.abs((100 * change) / values[state.a]);
    const share = change && percent < 1000 ? `${Number(percent.toPrecision(2))}% ` : "";
    return make(`td.${verdict}`, {}, `${change > 0 ? "+" : ""}${format(change)}`, make("small", {}, share + verdict));
  };
  const line = (objective) =>
    make(
      "tr",
      {},
      make("th", { scope: "row" }, objective.name, keys.length === 1 && make("small", {}, objective.sense)),
      keys.map((key) => cell(objective, key)),
      keys.length > 1 && difference(objective),
    );
  const top = make("tr", {}, make("th"), keys.map((key) => make("th", {}, mark(key))), make("th", {}, "B − A"));
  return make("div.scroll", {}, make("table", { id: "values" }, keys.length > 1 && top, objectives.map(line)));
}

function solutionHeading(key) {
  const row = state[key];
  const listed = state.shortlist.has(row);
  const button = make("button", { ariaPressed: listed, onclick: () => toggleShortlist(row) }, listed ? "On the shortlist" : "Add to shortlist");
  const outside = !state.inRange.includes(row) && make("small", {}, " out of range");
  return make("div.bar", {}, make("h2", {}, mark(key), `Solution ${row}`, outside), button);
}

function comparingControls() {
  const set = (changes) => () => {
    Object.assign(state, changes);
    redraw();
  };
  if (!state.comparing) return [make("button", { onclick: set({ comparing: true }) }, "Compare with another")];
  const stop = make("button", { onclick: set({ comparing: false, b: null }) }, "Stop comparing");
  if (state.b === null) return [stop, make("p.quiet", {}, "Now click a second solution.")];
  return [stop, make("button", { onclick: set({ a: state.b, b: state.a }) }, "Swap A and B")];
}

function paintSolution() {
  const keys = state.b === null ? ["a"] : ["a", "b"];
  const solutions = keys.map((key) => solutionOf(state[key]));
  const exporter = make("button", { onclick: () => exportRows([0], "solution.csv") }, "Export as CSV");
  const controls = size > 1 ? [...keys.map(solutionHeading), make("div.bar", {}, comparingControls())] : [exporter];
  const sections = arrays.filter(({ shape }) => sizeOf(shape)).map((array) => arraySection(array, solutions));
  byId("solution").replaceChildren(...controls, objectiveTable(keys), make("div", {}, sections));
}
