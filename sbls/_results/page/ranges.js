// For each objective: a histogram, two sliders and two numbers, which narrow the front.

const BINS = 28;
const SLIDER_STEPS = 1000;

function histogram(objective, rows) {
  const counts = new Array(BINS).fill(0);
  const span = objective.most - objective.least || 1;
  for (const row of rows) {
    const share = (objective.values[row] - objective.least) / span;
    counts[Math.min(BINS - 1, Math.floor(BINS * share))]++;
  }
  return counts;
}

function bestInRange({ merit, values }) {
  return state.inRange.reduce((i, j) => (merit(values[j]) > merit(values[i]) ? j : i));
}

function rangeControl(objective, k) {
  const { name, least, most, values } = objective;
  const span = most - least;
  const whole = values.every(Number.isInteger);
  const rounded = (value) =>
    whole ? Math.round(value) : Number(objective.format(value).replaceAll(",", ""));
  const setLimit = (side, value) => {
    const [low, high] = state.limits[k];
    state.limits[k] = side ? [Math.min(low, value), value] : [value, Math.max(high, value)];
    narrow();
  };
  const sliders = ["at least", "at most"].map((words, side) =>
    make("input", {
      type: "range",
      max: SLIDER_STEPS,
      disabled: !span,
      ariaLabel: `${name}, ${words} (slider)`,
      oninput({ target }) {
        const share = target.value / SLIDER_STEPS;
        setLimit(side, share === 0 ? least : share === 1 ? most : rounded(least + share * span));
      },
    }),
  );
  const numbers = ["at least", "at most"].map((words, side) =>
    make("input", {
      type: "number",
      step: "any",
      ariaLabel: `${name}, ${words}`,
      onchange: ({ target }) =>
        setLimit(side, target.value ? Number(target.value) : [least, most][side]),
    }),
  );
  const totals = histogram(objective, everyRow);
  const tallest = Math.max(...totals);
  const fills = totals.map(() => make("b"));
  const bars = totals.map((total, bin) =>
    make("i", { style: `height:${total && 8 + (92 * total) / tallest}%` }, fills[bin]),
  );
  const onclick = () => pick(bestInRange(objective));
  const best = make("button.link", { title: `Show the best ${name} in range`, onclick }, "Best");
  painters.push(() => {
    histogram(objective, state.inRange).forEach((count, bin) => {
      fills[bin].style.height = `${count && (100 * count) / totals[bin]}%`;
    });
    state.limits[k].forEach((limit, side) => {
      sliders[side].value = span ? (SLIDER_STEPS * (limit - least)) / span : side * SLIDER_STEPS;
      // A limit that was typed stays as it was typed.
      if (numbers[side].valueAsNumber !== limit) numbers[side].value = rounded(limit);
    });
    // Where both thumbs are at the top, only the lower one can move.
    sliders[0].style.zIndex = sliders[0].value > SLIDER_STEPS / 2 ? 1 : "";
    best.disabled = !state.inRange.length;
  });
  return make(
    "div.range",
    {},
    make("div.bar", {}, make("b", {}, name), best),
    make("small", {}, objective.sense),
    make("div.histogram", {}, bars),
    make("div.sliders", {}, sliders),
    make("div.limits", {}, numbers[0], make("small", {}, "to"), numbers[1]),
  );
}

function setUpRanges() {
  byId("ranges").append(...objectives.map(rangeControl));
  byId("reset").onclick = () => {
    state.limits = objectives.map(({ least, most }) => [least, most]);
    narrow();
  };
  painters.push(() => {
    const count = state.inRange.length;
    byId("count").textContent = `${count ? counted(count) : "None"} of ${counted(size)} in range`;
    byId("reset").disabled = count === size;
  });
}
