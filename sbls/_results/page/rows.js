// The table of the solutions in range, the shortlist, and their export as CSV.

const PAGE_ROWS = 10;
const FORMULA = /^(\s*[=+\-@\uff1d\uff0b\uff0d\uff20]|[\t\r])/; // what a spreadsheet would run

const listing = { by: null, bestFirst: true, page: 0, source: null, rows: [] };

function toggleShortlist(row) {
  if (!state.shortlist.delete(row)) state.shortlist.add(row);
  redraw();
}

function sortedRows() {
  const objective = objectives[listing.by];
  if (!objective) return state.inRange;
  const sign = objective.maximize === listing.bestFirst ? -1 : 1;
  return [...state.inRange].sort((i, j) => sign * (objective.values[i] - objective.values[j]));
}

function columnHeading({ name }, k) {
  const sort = () => {
    const bestFirst = listing.by !== k || !listing.bestFirst;
    Object.assign(listing, { by: k, bestFirst, source: null });
    redraw();
  };
  const words = listing.bestFirst ? " best first" : " worst first";
  const order = listing.by === k && make("small", {}, words);
  return make("th", {}, make("button.link", { onclick: sort, title: "Sort" }, name, order));
}

function tableLine(row) {
  const box = make("input", {
    type: "checkbox",
    checked: state.shortlist.has(row),
    ariaLabel: `Shortlist solution ${row}`,
    onchange: () => toggleShortlist(row),
  });
  return make(
    `tr.${row === state.a ? "a" : row === state.b ? "b" : ""}`,
    { onclick: (event) => event.target !== box && pick(row, event.shiftKey) },
    make("td", {}, make("button.link", {}, `Solution ${row}`)),
    objectives.map(({ values, format }) => make("td", {}, format(values[row]))),
    make("td", {}, box),
  );
}

function paintRows() {
  if (listing.source !== state.inRange) {
    Object.assign(listing, { source: state.inRange, rows: sortedRows(), page: 0 });
  }
  const [first, count] = [listing.page * PAGE_ROWS, listing.rows.length];
  const shown = listing.rows.slice(first, first + PAGE_ROWS);
  const headings = [make("th"), ...objectives.map(columnHeading), make("th", {}, "Shortlist")];
  const top = make("tr", {}, headings);
  byId("rows").replaceChildren(make("thead", {}, top), make("tbody", {}, shown.map(tableLine)));

  const turner = (words, step, disabled) => {
    const onclick = () => {
      listing.page += step;
      redraw();
    };
    return make("button", { onclick, disabled }, words);
  };
  const where = `${counted(first + 1)} to ${counted(first + shown.length)} of ${counted(count)}`;
  byId("pages").replaceChildren(
    make("p.quiet", {}, count ? where : "No solution is within these ranges."),
    turner("Previous", -1, first === 0),
    turner("Next", 1, first + PAGE_ROWS >= count),
  );

  const exporter = (id, words, rows) =>
    Object.assign(byId(`export-${id}`), {
      textContent: `${words} (${counted(rows.length)})`,
      disabled: !rows.length,
      onclick: () => exportRows(rows, `${id}.csv`),
    });
  exporter("shortlist", "Export the shortlist", [...state.shortlist].sort((i, j) => i - j));
  exporter("range", "Export all in range", listing.rows);
}

function csvCell(text) {
  return `"${FORMULA.test(text) ? "'" : ""}${text.replaceAll('"', '""')}"`;
}

/** The row's number, and then the columns that `Result.save` writes. */
function csvLine(row) {
  const values = solutionOf(row);
  const cells = Array.from(values);
  const chosen = [];
  for (const { start, shape, kind, labels, numeric } of arrays) {
    for (let i = start, end = start + sizeOf(shape); i < end; i++) {
      if (labels) cells[i] = numeric[values[i]] ? labels[values[i]] : csvCell(labels[values[i]]);
      if (kind === "bits" && values[i]) chosen.push(data.names[i]);
    }
  }
  const names = chosen.map((name) => (/[;"]/.test(name) ? JSON.stringify(name) : name));
  const first = [row, ...objectives.map((objective) => objective.values[row])];
  return `${first.concat(data.chosen ? [csvCell(names.join("; "))] : [], cells).join(",")}\n`;
}

function exportRows(rows, download) {
  const header = `\ufeff${["solution", ...data.columns].map(csvCell).join(",")}\n`;
  const href = URL.createObjectURL(new Blob([header, ...rows.map(csvLine)], { type: "text/csv" }));
  make("a", { href, download }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
