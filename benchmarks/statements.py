"""Problems stated with ``Model``, each in a few lines, as a user would write them."""

import numpy as np

import sbls


def tour(*tables):
    model = sbls.Model()
    p = model.permutation(len(tables[0]))
    for lengths in tables:
        model.minimize(model.constant(lengths)[p, np.roll(p, -1)].sum())
    return model.build()


def flow_shop(times, due=None):
    """``times`` has a row for each machine. With due dates, tardiness is a second objective."""
    model = sbls.Model()
    p = model.permutation(times.shape[1])
    finish = np.cumsum(model.constant(times[0])[p])
    for row in times[1:]:
        time = model.constant(row)[p]
        busy = np.cumsum(time)
        finish = busy + np.maximum.accumulate(finish - busy + time)
    model.minimize(finish[-1])
    if due is not None:
        model.minimize(np.maximum(finish - model.constant(due)[p], 0).sum())
    return model.build()


def rivals_in(machine):
    """The pairs of operations that need the same machine."""
    return np.nonzero(np.triu(machine.ravel()[:, None] == machine.ravel(), 1))


def job_shop(machine, duration, linear=False):
    """A row for each job. With ``linear``, it is stated as for a MILP solver."""
    model, horizon = sbls.Model(), duration.sum()
    start, makespan = model.integer(machine.shape, 0, horizon), model.integer((), 0, horizon)
    end = start + duration
    (a, b), s, e = rivals_in(machine), start.ravel(), end.ravel()
    if linear:
        first = model.binary(len(a))
        model.add([e[a] <= s[b] + horizon * (1 - first), e[b] <= s[a] + horizon * first])
    else:
        model.add((e[a] <= s[b]) | (e[b] <= s[a]))
    model.add([end[:, :-1] <= start[:, 1:], end[:, -1] <= makespan])
    model.minimize(makespan)
    return model.build()


def colouring(u, v, vertices, colours):
    model = sbls.Model()
    c = model.choice(vertices, colours)
    model.minimize((c[u] == c[v]).sum())
    return model.build()


def p_median(distances, p):
    """``distances`` has a row for each client, and a column for each site."""
    model = sbls.Model()
    is_open = model.binary(distances.shape[1])
    model.add(is_open.sum() == p)
    model.minimize(np.where(is_open, distances, distances.max()).min(axis=1).sum())
    return model.build()


def assignment_by_choices(costs, uses, capacities):
    model, (agents, jobs) = sbls.Model(), costs.shape
    c = model.choice(jobs, agents)
    use = model.constant(uses)[c, np.arange(jobs)]
    model.add(np.bincount(c, weights=use, minlength=agents) <= capacities)
    model.minimize(model.constant(costs)[c, np.arange(jobs)].sum())
    return model.build()


def assignment_by_bits(costs, uses, capacities):
    model = sbls.Model()
    x = model.binary(costs.shape)
    model.add(x.sum(axis=0) == 1)
    model.add((uses * x).sum(axis=1) <= capacities)
    model.minimize((costs * x).sum())
    return model.build()


def portfolio(means, covariance, lots=100, assets=10):
    model = sbls.Model()
    held = model.integer(len(means), 0, lots)
    model.add(held.sum() == lots)
    model.add((held > 0).sum() <= assets)
    share = held / lots
    model.maximize(means @ share, name="return")
    model.minimize(share @ covariance @ share, name="variance")
    return model.build()


def quadratic_assignment(flows, distances):
    model = sbls.Model()
    p = model.permutation(len(flows))
    model.minimize((flows * model.constant(distances)[p[:, None], p]).sum())
    return model.build()


def routes(lengths, demands, capacity, vehicles):
    """One long tour, in which the items past the customers are returns to the depot, place 0."""
    model, customers = sbls.Model(), len(demands) - 1
    p = model.permutation(customers + vehicles - 1)
    place = np.where(p < customers, p + 1, 0)
    stops = np.concatenate([[0], place, [0]])
    vehicle = np.cumsum(place == 0)
    loads = np.bincount(vehicle, weights=model.constant(demands)[place], minlength=vehicles)
    model.add(loads <= capacity)
    model.minimize(model.constant(lengths)[stops[:-1], stops[1:]].sum())
    return model.build()


def time_windows(lengths, opens, closes):
    model = sbls.Model()
    p = model.permutation(len(lengths) - 1) + 1
    stops = np.concatenate([[0], p, [0]])
    legs = model.constant(lengths)[stops[:-1], stops[1:]]
    driven = np.cumsum(legs[:-1])
    waited = np.maximum.accumulate(np.maximum(model.constant(opens)[p] - driven, 0))
    model.add(driven + waited <= model.constant(closes)[p])
    model.minimize(legs.sum())
    return model.build()


def parallel_machines(times):
    model, (machines, jobs) = sbls.Model(), times.shape
    c = model.choice(jobs, machines)
    time = model.constant(times)[c, np.arange(jobs)]
    model.minimize(np.bincount(c, weights=time, minlength=machines).max())
    return model.build()


def bin_packing(sizes, capacity, bins):
    model = sbls.Model()
    c = model.choice(len(sizes), bins)
    loads = np.bincount(c, weights=sizes, minlength=bins)
    model.add(loads <= capacity)
    model.minimize((loads > 0).sum())
    return model.build()
