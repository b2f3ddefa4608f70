"""Choose projects under three yearly budgets, trading profit and jobs against risk."""

import numpy as np

import sbls

random = np.random.default_rng(1)
count = 40
cost = random.integers(10, 100, (3, count))  # a row for each year
profit = cost.sum(axis=0) + random.integers(-30, 120, count)
jobs = random.integers(0, 25, count)
risk = random.integers(1, 10, count)

model = sbls.Model("projects")
x = model.binary(count, name=[f"P{i}" for i in range(count)])
model.maximize(profit @ x + 80 * x[4] * x[5], name="profit")  # P4 and P5 share a plant
model.maximize(jobs @ x, name="jobs")
model.minimize(risk @ x, name="risk")
model.add(cost @ x <= [700, 650, 600], name="budget")
model.add(x.sum().between(8, 15), name="workload")
model.add(x[1] <= x[0], name="P1 builds on P0")
model.add(x[10:14].any(), name="one in the north")

problem = model.build()
result = sbls.solve(problem, time=1.5, size=10, seed=1)

print("profit  jobs  risk  projects")
for values, chosen in zip(result.objectives, x.value(result.solutions), strict=True):
    names = " ".join(problem.variable_names[i] for i in np.flatnonzero(chosen))
    print("{:6} {:5} {:5} ".format(*values), names)
