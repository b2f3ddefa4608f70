"""Models over bits keep the fingerprints by which released checkpoints and studies know them."""

import hashlib

import numpy as np
import scipy.sparse

import sbls

N = 24
# Each line makes a new vector (a, b), number (s, t) or vector of bits (p, q) of the old ones. The
# last two lines make what is never used, which must not hide what it does to the order of terms.
STEPS = """
a = a + b
b = b - a
a = k(N) * a
b = k(N) - np.roll(a, 1) / 3
a = x * b[::-1]
b = scipy.sparse.csr_array(k((N, N)) * np.eye(N, k=2)) @ a
a = np.concatenate([a[:2], [1], b[3:]]).reshape(2, -1).T.ravel()
b = 1 - (k(N) > 0) * p
a = model.table(np.stack([x, ~y, x[::-1]], 1), k((N, 8)))
s = a.sum()
t = k(N) @ b
model.add(a[:3].mean() + b[2] <= 9)
t = sum(c * e for c, e in zip(k(N), x)) + t
s = sum(c * x[i] * (1 - y[i - 1]) for i, c in enumerate(k(N))) - 2
t = s - 0.3 * t + x[3]
s = x @ k((N, N)) @ y
t = (k(N) @ x) ** 2
s = y[:5].any() + q[:2].all()
p = x & q[::-1]
q = p | ~y
p = 1 - (x ^ y)
model.add(a <= k(N))
model.add(a >= b)
model.add([s == t, t.between(1, 4)])
model.add(q)
model.add(k(N) <= b)
model.add(t + x[0] <= 3)
s = a[:3].mean() + b[2]
a[1], b.sum(), 2 * s
b + np.zeros((2, N)), k(N) * t, s * x[0]
""".strip().splitlines()


def fingerprint(seed):
    random, model = np.random.RandomState(seed), sbls.Model()

    def coefficients(shape):
        return random.randint(-30, 90, shape) / random.choice([1, 100, 7])

    x, y = model.binary(N), model.binary(N)
    names = {"np": np, "scipy": scipy, "N": N, "k": coefficients, "model": model, "x": x, "y": y}
    names |= {"a": x, "b": y, "s": x[0], "t": y[1], "p": x, "q": y}
    for line in random.choice(STEPS, 12):
        exec(line, names)
    model.maximize([names["s"], names["t"]])
    model.minimize(names["a"].sum())
    return model.build().fingerprint()


def test_generated_models_keep_their_fingerprints():
    seeds = [*range(80), 274, 2530]
    digest = hashlib.sha256("".join(map(fingerprint, seeds)).encode()).hexdigest()
    assert digest[:16] == "890e465bcce24f49"
