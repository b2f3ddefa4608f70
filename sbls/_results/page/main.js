// Puts the page together.

painters.push(paintSolution);
if (size > 1) {
  setUpRanges();
  setUpPlot();
  painters.push(paintRows);
}
redraw();
