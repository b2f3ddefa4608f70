// The front, what the reader has chosen of it, and small helpers. The scripts share one scope.

const data = JSON.parse(document.getElementById("data").textContent);
const size = data.objectives[0].values.length;
const variables = data.names.length;
const everyRow = Array.from({ length: size }, (_, row) => row);

const objectives = data.objectives.map((objective) => {
  const [least, most] = extremes(objective.values);
  const sense = `${objective.maximize ? "higher" : "lower"} is better`;
  // From 0 at the worst value on the front to 1 at the best.
  const merit = (value) =>
    most > least ? (objective.maximize ? value - least : most - value) / (most - least) : 0.5;
  return { ...objective, least, most, sense, merit, format: formatter(least, most) };
});

const state = {
  limits: objectives.map(({ least, most }) => [least, most]),
  inRange: everyRow,
  a: data.knee, // the solution that is shown
  b: null, // the one that it is compared with
  comparing: false, // whether a click chooses b
  shortlist: new Set(),
};

const bytes = await inflate(data.solutions);

async function inflate(base64) {
  const text = atob(base64);
  const deflated = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) deflated[i] = text.charCodeAt(i);
  const stream = new Blob([deflated]).stream().pipeThrough(new DecompressionStream("deflate"));
  return new Response(stream).arrayBuffer();
}

/** A row's value for each variable. */
function solutionOf(row) {
  if (data.kind !== "bits") return new Int32Array(bytes, 4 * variables * row, variables);
  const width = Math.ceil(variables / 8);
  const packed = new Uint8Array(bytes, width * row, width);
  return new Uint8Array(variables).map((_, i) => (packed[i >> 3] >> (i & 7)) & 1);
}

function extremes(values) {
  return [values.reduce((x, y) => Math.min(x, y)), values.reduce((x, y) => Math.max(x, y))];
}

/** Shows values with enough decimals to tell ten thousand apart, between these two. */
function formatter(least, most) {
  const span = most - least || Math.abs(most) / 1000 || 1;
  const decimals = Math.max(0, 4 - Math.floor(Math.log10(span)));
  if (decimals > 12 || span > 1e18) return (value) => value.toPrecision(6);
  return new Intl.NumberFormat("en", { maximumFractionDigits: decimals }).format;
}

const counted = (count) => count.toLocaleString("en");
const byId = (id) => document.getElementById(id);
const sizeOf = (shape) => shape.reduce((product, length) => product * length, 1);

/** An element, such as make("td.better", {title}, "text"). Text is never read as markup. */
function make(selector, properties, ...children) {
  const [tag, ...classes] = selector.split(".");
  const element = Object.assign(document.createElement(tag), properties);
  element.classList.add(...classes.filter(Boolean));
  for (const child of children.flat()) if (child || child === 0) element.append(child);
  return element;
}

/** Show a row, or compare with it. */
function pick(row, asSecond) {
  if (!(asSecond || state.comparing)) state.a = row;
  else if (row !== state.a) Object.assign(state, { b: row, comparing: true });
  redraw();
}

function narrow() {
  const within = (row) =>
    objectives.every(({ values }, k) => {
      const [low, high] = state.limits[k];
      return low <= values[row] && values[row] <= high;
    });
  state.inRange = everyRow.filter(within);
  redraw();
}

const painters = []; // each part of the page adds the function that draws it
let frame = 0;

function redraw() {
  cancelAnimationFrame(frame);
  frame = requestAnimationFrame(() => painters.forEach((paint) => paint()));
}
