// The picture: two objectives in a plane, or all of them as parallel coordinates.
// plotly draws it. Pointing is done here, since plotly can't tell which line is pointed at.

const MARGIN = { l: 76, r: 20, t: 16, b: 56 };
const COLOUR_BAR = 84; // pixels on the right
const REACH = 24; // pixels within which a point or a line is picked
const DRAG = 6; // pixels that the pointer must move to draw a box
const SVG_POINTS = 1500; // more are drawn by WebGL, where the browser has it
const MOST_LINES = 1500; // more would be a blur, and slow
const LETTER = 8; // pixels that a letter of a title takes, about
const SHADES = ["#e3c23c", "#9cc653", "#52b677", "#22a087", "#1f858d", "#2c688e", "#3d4888"];

const theme = (name) => getComputedStyle(document.body).getPropertyValue(`--${name}`);
const plain = (text) => text.replace(/[&<>]/g, (sign) => `&#${sign.charCodeAt(0)};`);
const shortened = (text, room) => (text.length > room ? `${text.slice(0, room - 1)}…` : text);
const webgl = size > SVG_POINTS && !!document.createElement("canvas").getContext("webgl");

const options = {
  view: objectives.length > 3 ? "parallel" : "plane",
  x: 0,
  y: 1,
  colour: objectives.length === 3 ? 2 : 0,
  zoom: false,
};
let scene = null; // the view that is drawn; it is made anew when its source is not state.inRange

/** An objective's values from the least to the most that the picture shows. */
function shownSpan(objective) {
  if (!options.zoom || !state.inRange.length) return [objective.least, objective.most];
  return extremes(state.inRange.map((row) => objective.values[row]));
}

function outOfRange() {
  const inside = new Set(state.inRange);
  return options.zoom ? [] : everyRow.filter((row) => !inside.has(row));
}

function planeScene() {
  const [across, up, third] = [options.x, options.y, options.colour].map((k) => objectives[k]);
  const coloured = objectives.length > 2;
  const crowd = options.zoom ? state.inRange.length : size;
  const of = (objective, rows) => rows.map((row) => objective.values[row]);
  const dots = (rows, marker) => ({
    type: webgl ? "scattergl" : "scatter",
    mode: "markers",
    x: of(across, rows),
    y: of(up, rows),
    marker: { size: Math.max(4, Math.min(10, 80 / Math.sqrt(crowd))), ...marker },
  });
  const { clientWidth, clientHeight } = byId("stage");
  const margin = { ...MARGIN, r: coloured ? COLOUR_BAR : MARGIN.r, autoexpand: false };
  const [width, height] = [clientWidth - margin.l - margin.r, clientHeight - margin.t - margin.b];
  const title = { text: axisTitle(third, height), side: "right" };
  const shades = {
    color: of(third, state.inRange),
    colorscale: SHADES.map((shade, i) => [i / (SHADES.length - 1), shade]),
    reversescale: !third.maximize,
    cmin: shownSpan(third)[0],
    cmax: shownSpan(third)[1],
    colorbar: { thickness: 9, outlinewidth: 0, title },
  };
  const axis = (objective, length) => {
    const [low, high] = shownSpan(objective);
    const pad = 0.05 * (high - low || Math.abs(high) || 1);
    const look = { gridcolor: theme("line"), zeroline: false, separatethousands: true };
    const title = { text: axisTitle(objective, length), standoff: 10 };
    return { ...look, range: [low - pad, high + pad], title };
  };
  return {
    rows: state.inRange,
    traces: [
      dots(outOfRange(), { color: theme("faint"), size: size > SVG_POINTS ? 3 : 5 }),
      dots(state.inRange, coloured ? shades : { color: theme("main") }),
    ],
    layout: { xaxis: axis(across, width), yaxis: axis(up, height), margin },
    notes: [],
    axes: [],
    hint: "Click a point to see its solution. Drag a box to narrow down.",
    place: (row) => [across.values[row], up.values[row]],
    outline(row) {
      const [xanchor, yanchor] = this.place(row);
      const sized = { xsizemode: "pixel", ysizemode: "pixel", x0: -7, x1: 7, y0: -7, y1: 7 };
      return { type: "circle", fillcolor: "#fff", xanchor, yanchor, ...sized };
    },
    limits: (xs, ys) => [[options.x, xs], [options.y, ys]],
  };
}

/** A title for an axis of so many pixels. The direction is left out before the name is cut. */
function axisTitle({ name, sense }, length) {
  const room = Math.floor(length / LETTER);
  const direction = name.length + sense.length < room ? `  (${sense})` : "";
  return `<b>${plain(shortened(name, room))}</b>${direction}`;
}

function parallelScene() {
  const last = objectives.length - 1;
  const ends = objectives.map((each) =>
    each.maximize ? shownSpan(each) : shownSpan(each).reverse(),
  );
  const height = (row, k) => {
    const [worst, best] = ends[k];
    return worst === best ? 0.5 : (objectives[k].values[row] - worst) / (best - worst);
  };
  const thinned = (rows, most) => {
    const length = Math.min(rows.length, most);
    return Array.from({ length }, (_, i) => rows[Math.floor((i * rows.length) / length)]);
  };
  const lines = (rows, color, opacity) => ({
    mode: "lines",
    x: rows.flatMap(() => [...objectives.keys(), null]),
    y: rows.flatMap((row) => [...objectives.map((_, k) => height(row, k)), null]),
    line: { color, width: rows.length > 20 ? 1 : 1.5, simplify: false },
    opacity,
  });
  const rows = thinned(state.inRange, MOST_LINES);
  const shadeOf = (row) => Math.round(height(row, options.colour) * (SHADES.length - 1));
  const opacity = Math.max(0.3, Math.min(0.9, 9 / Math.sqrt(rows.length)));
  const end = (k, y) => ({
    x: k,
    y,
    text: objectives[k].format(ends[k][y]),
    yshift: y ? 12 : -12,
    showarrow: false,
  });
  const room = Math.max(6, Math.floor(byId("stage").clientWidth / (9 * objectives.length)));
  const sample = `${counted(rows.length)} of the lines are drawn; narrow down to see all. `;
  return {
    rows,
    traces: [
      lines(thinned(outOfRange(), MOST_LINES / 3), theme("line"), 0.7),
      ...SHADES.map((shade, i) => lines(rows.filter((row) => shadeOf(row) === i), shade, opacity)),
    ],
    layout: {
      xaxis: {
        range: [-0.3, last + 0.3],
        tickvals: [...objectives.keys()],
        ticktext: objectives.map(({ name }) => `<b>${plain(shortened(name, room))}</b>`),
        showgrid: false,
        zeroline: false,
      },
      yaxis: {
        range: [-0.08, 1.08],
        tickvals: [0, 1],
        ticktext: ["worst", "best"],
        showgrid: false,
        zeroline: false,
      },
      margin: { ...MARGIN, l: 48, r: 8, autoexpand: false },
    },
    notes: objectives.flatMap((_, k) => [end(k, 0), end(k, 1)]),
    axes: objectives.map((_, k) => ({ type: "path", path: `M${k},0L${k},1`, line: { width: 1 } })),
    hint:
      (rows.length < state.inRange.length ? sample : "") +
      "Each line is a solution: click one, or drag a box over an axis.",
    place(row, x = 0) {
      const at = Math.max(0, Math.min(last, x));
      const k = Math.min(Math.floor(at), last - 1);
      return [at, height(row, k) * (k + 1 - at) + height(row, k + 1) * (at - k)];
    },
    outline: (row) => ({
      type: "path",
      path: objectives.map((_, k) => `${k ? "L" : "M"}${k},${height(row, k)}`).join(""),
    }),
    limits: ([left, right], ys) =>
      [...objectives.keys()]
        .filter((k) => left <= k && k <= right)
        .map((k) => [k, ys.map((y) => ends[k][0] + y * (ends[k][1] - ends[k][0]))]),
  };
}

function paintPlot() {
  const parallel = options.view === "parallel";
  if (scene?.source !== state.inRange) {
    scene = { ...(parallel ? parallelScene() : planeScene()), source: state.inRange };
  }
  const marked = ["a", "b"].filter((key) => state[key] !== null);
  const letter = (key) => {
    const [x, y] = scene.place(state[key]);
    const shift = parallel ? { xshift: -14 } : { yshift: 20 };
    const look = { font: { color: "#fff" }, bgcolor: theme(key), width: 14, showarrow: false };
    return { x, y, text: `<b>${key.toUpperCase()}</b>`, ...look, ...shift };
  };
  const outline = (key) => ({
    ...scene.outline(state[key]),
    line: { color: theme(key), width: 3 },
  });
  const layout = {
    ...structuredClone(scene.layout),
    font: { family: "system-ui, sans-serif", size: 12, color: theme("ink") },
    showlegend: false,
    shapes: [...scene.axes, ...marked.map(outline)],
    annotations: [...scene.notes, ...marked.map(letter)],
  };
  Plotly.react("plot", scene.traces, layout, { staticPlot: true, responsive: true });
  byId("hint").textContent = scene.hint;
  for (const button of byId("views").children) {
    button.ariaPressed = button.dataset.view === options.view;
  }
  for (const label of document.querySelectorAll("[data-for]")) {
    label.hidden = objectives.length < 3 || (parallel && label.dataset.for !== "colour");
  }
}

/** Where the pointer is: in pixels on the stage, and in the picture's units. */
function pointer(event) {
  const stage = byId("stage").getBoundingClientRect();
  const { margin, xaxis, yaxis } = scene.layout;
  const [left, top] = [event.clientX - stage.left, event.clientY - stage.top];
  const xPixel = (xaxis.range[1] - xaxis.range[0]) / (stage.width - margin.l - margin.r);
  const yPixel = (yaxis.range[1] - yaxis.range[0]) / (stage.height - margin.t - margin.b);
  const x = xaxis.range[0] + (left - margin.l) * xPixel;
  const y = yaxis.range[1] - (top - margin.t) * yPixel;
  return { left, top, x, y, xPixel, yPixel, stage };
}

function nearestRow(at) {
  let [nearest, least] = [null, REACH];
  for (const row of scene.rows) {
    const [x, y] = scene.place(row, at.x);
    const distance = Math.hypot((x - at.x) / at.xPixel, (y - at.y) / at.yPixel);
    if (distance < least) [nearest, least] = [row, distance];
  }
  return nearest;
}

function showTip(at) {
  const [tip, row] = [byId("tip"), nearestRow(at)];
  tip.hidden = row === null;
  byId("stage").style.cursor = tip.hidden ? "" : "pointer";
  if (tip.hidden) return;
  const lines = objectives.map(({ name, format, values }) =>
    make("div", {}, `${name}: ${format(values[row])}`),
  );
  tip.replaceChildren(make("b", {}, `Solution ${row}`), ...lines);
  const left = at.left > at.stage.width / 2 ? at.left - tip.offsetWidth - 14 : at.left + 14;
  Object.assign(tip.style, { left: `${left}px`, top: `${at.top + 14}px` });
}

function showBox(from, to) {
  const [left, top] = [Math.min(from.left, to.left), Math.min(from.top, to.top)];
  const [width, height] = [Math.abs(from.left - to.left), Math.abs(from.top - to.top)];
  byId("box").style.cssText = `left:${left}px;top:${top}px;width:${width}px;height:${height}px`;
  byId("box").hidden = Math.max(width, height) < DRAG;
  byId("tip").hidden = true;
}

function setUpPointing() {
  const stage = byId("stage");
  let pressed = null;
  const release = () => {
    pressed = null;
    byId("box").hidden = byId("tip").hidden = true;
  };
  stage.onpointerdown = (event) => {
    if (event.button) return;
    pressed = pointer(event);
    stage.setPointerCapture(event.pointerId);
  };
  stage.onpointermove = (event) =>
    pressed ? showBox(pressed, pointer(event)) : showTip(pointer(event));
  stage.onpointerleave = stage.onpointercancel = release;
  stage.onpointerup = (event) => {
    const at = pointer(event);
    if (pressed && !byId("box").hidden) {
      for (const [k, ends] of scene.limits(extremes([pressed.x, at.x]), [pressed.y, at.y])) {
        const [low, high] = extremes(ends);
        state.limits[k] = [Math.max(low, state.limits[k][0]), Math.min(high, state.limits[k][1])];
      }
      narrow();
    } else if (pressed && nearestRow(at) !== null) {
      pick(nearestRow(at), event.shiftKey);
    }
    release();
  };
}

function setUpPlot() {
  const choose = (key, value) => {
    options[key] = value;
    scene.source = null;
    redraw();
  };
  for (const key of ["x", "y", "colour"]) {
    byId(key).append(...objectives.map(({ name }, k) => new Option(name, k)));
    byId(key).value = options[key];
    byId(key).onchange = (event) => choose(key, Number(event.target.value));
  }
  byId("views").hidden = objectives.length < 3;
  for (const button of byId("views").children) {
    button.onclick = () => choose("view", button.dataset.view);
  }
  byId("zoom").onchange = (event) => choose("zoom", event.target.checked);
  byId("save-picture").onclick = () =>
    Plotly.downloadImage("plot", { filename: "front", scale: 2 });
  addEventListener("resize", () => choose("view", options.view)); // names are cut to fit
  painters.push(paintPlot);
  paintPlot();
  setUpPointing();
}
