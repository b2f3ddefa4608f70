"""What a newcomer does first, for an installed sbls[workbook]: an MPS file, a tour, a workbook."""

from pathlib import Path

import numpy as np
import xlsxwriter

import sbls

Path("plan.mps").write_text("""NAME plan
ROWS
 N cost
 G need
COLUMNS
 m 'MARKER' 'INTORG'
 x cost 3 need 2
 y cost 4 need 3
 m 'MARKER' 'INTEND'
RHS
 rhs need 100
BOUNDS
 UP b x 60
 UP b y 60
ENDATA
""")
result = sbls.solve(sbls.read("plan.mps"), time=60)
assert (result.proved, result.objectives.tolist()) == (True, [[134]]), result

model, places = sbls.Model(), np.random.default_rng(1).permutation(40)
tour = model.permutation(40)
model.minimize(model.constant(abs(places[:, None] - places))[tour, np.roll(tour, -1)].sum())
assert sbls.solve(model, time=60, target=78).objectives.tolist() == [[78]]

with xlsxwriter.Workbook("projects.xlsx") as workbook:
    sheet = workbook.add_worksheet()
    for number, row in enumerate([("name", "profit", "risk"), ("Bridge", 5, 2), ("School", 3, 1)]):
        sheet.write_row(number, 0, row)
problem = sbls.read("projects.xlsx", maximize="profit", minimize="risk")
assert sbls.solve(problem).objectives.tolist() == [[0, 0], [3, 1], [5, 2], [8, 3]]
