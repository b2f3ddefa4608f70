"""Choose exactly 10 of 100 assets, in equal shares, for a high mean and a low variance."""

import numpy as np

import sbls

random = np.random.default_rng(1)
assets, held = 100, 10
exposure = random.normal(0.05, 0.06, (assets, 4))  # to four market factors
covariance = exposure @ exposure.T + np.diag(random.uniform(0.01, 0.06, assets))
mean = 0.02 + 0.25 * exposure.sum(axis=1) + random.normal(0, 0.015, assets)

model = sbls.Model("portfolio")
x = model.binary(assets)
shares = x / held
model.maximize(mean @ shares, name="mean")
model.minimize(shares @ covariance @ shares, name="variance")
model.add(x.sum() == held, name="assets held")

result = sbls.solve(model.build(), time=1.5, size=10, seed=1)

print("  mean  deviation  assets")
for (gain, variance), chosen in zip(result.objectives, x.value(result.solutions), strict=True):
    print(f"{gain:6.1%} {np.sqrt(variance):10.1%} ", *np.flatnonzero(chosen))
