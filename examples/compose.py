"""Compose an algorithm from plugins, and compare it with two presets on one budget."""

import sbls

problem = sbls.create("mnk", n=500, k=3, objectives=2, model="adjacent", seed=1)

# L^r drives a climber in a Hamming ball of radius 2, and each climb is crossed with the front.
climbs = sbls.create(
    "restarts",
    scheduler=sbls.create("luby-random", unit=200),
    explorer="climber",
    element=sbls.create("hamming-ball", radius=2),
)
crossed = sbls.create("partition-crossover", source=climbs)

# Pareto local search fills the gaps in the second half of the budget, and hgh keeps 50 points.
mine = sbls.Algorithm(
    space=sbls.create("bounded-non-dominated", size=50, reducer="hgh"),
    neighborhood=sbls.create("portfolio", parts=[crossed, "pareto-exploration"], after=[0, 0.5]),
    indicator="hypervolume",
    accept="not-worse",
)

for label, algorithm in {"mine": mine, "pls": "pls", "climber": "multistart-climber"}.items():
    result = sbls.solve(problem, algorithm, evaluations=300_000, size=50, reference=(0, 0), seed=1)
    print(f"{label:8} hypervolume {result.hypervolume():.4f} with {len(result)} solutions")
