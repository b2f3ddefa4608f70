"""Ten problems of the kind that allow a few hundred evaluations, made here from fixed seeds.

Every constraint is a value that the function returns, so a solution that breaks one costs every
contestant an evaluation. Each maker gives a black box whose objectives are all minimised.
"""

import functools

import numpy as np

import sbls
from sbls import Bits, Choices, Integers, Mixed, Permutations


def box(function, domain, objectives=2, constraints=(), **options):
    return sbls.BlackBox(
        function, domain, maximize=False, objectives=objectives, constraints=constraints, **options
    )


@functools.cache
def split(name):
    from sklearn import datasets, model_selection, preprocessing

    features, classes = getattr(datasets, f"load_{name}")(return_X_y=True)
    return model_selection.train_test_split(
        preprocessing.scale(features), classes, test_size=0.5, random_state=0, stratify=classes
    )


def feature_selection():
    """scikit-learn's nearest neighbors on its digits: errors and pixels, with at most 30 pixels."""

    def function(x):
        from sklearn.neighbors import KNeighborsClassifier

        train, test, known, hidden = split("digits")
        used = np.flatnonzero(x["use"])
        if not len(used):
            return 1.0, 0, 0
        model = KNeighborsClassifier(x["neighbors"], weights=x["weights"], algorithm="brute")
        score = model.fit(train[:400, used], known[:400]).score(test[:400, used], hidden[:400])
        return 1 - score, len(used), len(used)

    domain = Mixed(
        use=Bits(64), neighbors=Integers(1, 15), weights=Choices(["uniform", "distance"])
    )
    return box(function, domain, constraints=[("<=", 30)], identity="feature selection")


def decision_tree():
    """scikit-learn's tree on its breast cancer data: errors and cost, with few missed tumours."""
    price = np.random.default_rng(1).integers(1, 20, 30)

    def function(x):
        from sklearn.tree import DecisionTreeClassifier

        train, test, known, hidden = split("breast_cancer")
        used = np.flatnonzero(x["use"])
        if not len(used):
            return 1.0, 0, 1.0
        model = DecisionTreeClassifier(
            criterion=x["criterion"],
            max_depth=x["depth"],
            min_samples_leaf=x["leaf"],
            class_weight={0: x["weight"], 1: 1},
            random_state=0,
        ).fit(train[:, used], known)
        wrong = model.predict(test[:, used]) != hidden
        return wrong.mean(), price[used].sum() + model.get_n_leaves(), wrong[hidden == 0].mean()

    domain = Mixed(
        use=Bits(30),
        depth=Integers(1, 10),
        leaf=Integers(1, 40),
        weight=Integers(1, 8),
        criterion=Choices(["gini", "entropy"]),
    )
    return box(function, domain, constraints=[("<=", 0.1)], identity="decision tree")


def projects():
    """Choose among 40 projects that help each other, and a level for each of 5 programmes."""
    random = np.random.default_rng(2)
    values, cost = random.integers(1, 100, (2, 40)), random.integers(10, 100, 40)
    synergy = np.triu(random.integers(0, 60, (40, 40)) * (random.random((40, 40)) < 0.08), 1)
    programme = random.integers(5, size=40)

    def function(x):
        use, boost = x["use"], 1 + 0.2 * np.sqrt(x["level"])[programme]
        profit = values[0] @ (use * boost) + use @ synergy @ use
        return -profit, -(values[1] @ use), cost @ use + 25 * x["level"].sum()

    domain = Mixed(use=Bits(40), level=Integers(0, 6, 5))
    return box(function, domain, constraints=[("<=", 0.45 * cost.sum())])


def flow_shop():
    """12 jobs on 4 machines, each at one of three speeds: makespan and energy, with a due job."""
    times = np.random.default_rng(3).integers(5, 60, (12, 4))

    def function(x):
        speed, ends, first = x["speed"], np.zeros(4), 0.0
        for job in x["order"]:
            for machine in range(4):
                ready = max(ends[machine], ends[machine - 1] if machine else 0)
                ends[machine] = ready + times[job, machine] / speed[job]
            first = ends[-1] if job == 0 else first
        idle = ends.sum() - times.sum(axis=1) @ (1 / speed)
        return ends[-1], times.sum(axis=1) @ speed + idle / 2, first

    domain = Mixed(order=Permutations(12), speed=Choices([1.0, 1.3, 1.7], 12))
    return box(function, domain, constraints=[("<=", 250)])


def beam():
    """A cantilever of five stepped sections, in one of four metals: cost and deflection."""
    metals = {"steel": (210, 250, 7.8), "cast": (110, 130, 4.5), "alloy": (70, 200, 6.0)}
    metals["titanium"] = (115, 800, 40.0)
    arms = np.arange(5, 0, -1) * 200.0

    def function(x):
        stiffness, strength, price = metals[x["metal"]]
        width, height = x["width"], x["height"]
        moments = width * height**3.0 / 12
        deflection = 5 * ((arms**3 - (arms - 200) ** 3) / (3 * stiffness * moments)).sum()
        stress = 5000 * arms * height / (2 * moments)
        cost = price * (width @ height) / 5000
        return cost, deflection, stress.max() / strength, (height / width).max()

    domain = Mixed(width=Integers(5, 60, 5), height=Integers(20, 150, 5), metal=Choices(metals))
    return box(function, domain, constraints=[("<=", 1), ("<=", 8)])


def redundancy():
    """Eight subsystems in series, each with copies of one of four parts: failure and cost."""
    random = np.random.default_rng(5)
    reliability = random.uniform(0.7, 0.97, (8, 4))
    cost = random.uniform(1, 2, (8, 4)) / np.sqrt(1 - reliability)
    weight, rows = random.integers(3, 10, (8, 4)), np.arange(8)

    def function(x):
        part, copies = x["part"], x["copies"]
        works = np.prod(1 - (1 - reliability[rows, part]) ** copies)
        return np.log10(1 - works), cost[rows, part] @ copies, weight[rows, part] @ copies

    domain = Mixed(part=Choices(4, 8), copies=Integers(1, 6, 8))
    return box(function, domain, constraints=[("<=", 150)])


def portfolio():
    """Lots of 15 assets, and a hedge: return and risk, within a range of money."""
    random = np.random.default_rng(6)
    loadings, gain = random.normal(0.5, 0.6, (15, 3)), random.uniform(1, 10, 15)
    own, price = random.uniform(0.1, 1, 15) * gain / 5, random.integers(5, 15, 15)

    def function(x):
        money, hedged = x["lots"] * price, x["hedge"] == np.arange(3)
        risk = np.hypot(np.linalg.norm(money @ loadings * ~hedged), np.linalg.norm(money * own))
        return -(money @ gain) * (1 - 0.1 * hedged.any()), risk, money.sum()

    domain = Mixed(lots=Integers(0, 20, 15), hedge=Choices(4))
    return box(function, domain, constraints=[("in", (900, 1200))])


def route():
    """Visit some of 15 customers in some order: length and prizes, within a load."""
    random = np.random.default_rng(7)
    places = random.random(15) + 1j * random.random(15)
    prize, load = random.integers(1, 50, (2, 15))

    def function(x):
        stops = places[x["order"][x["visit"][x["order"]] == 1]]
        path = np.concatenate([[0.5 + 0.5j], stops, [0.5 + 0.5j]])
        return np.abs(np.diff(path)).sum(), -(prize @ x["visit"]), load @ x["visit"]

    domain = Mixed(order=Permutations(15), visit=Bits(15))
    return box(function, domain, constraints=[("<=", 0.75 * load.sum())])


def placement():
    """20 services on 5 servers, each at a clock rate: traffic, power and delay, within memory."""
    random = np.random.default_rng(8)
    traffic = np.triu(random.integers(1, 20, (20, 20)) * (random.random((20, 20)) < 0.2), 1)
    work, memory = random.integers(1, 10, (2, 20))
    thirst = random.uniform(0.6, 1.6, 5)

    def function(x):
        server, rate = x["server"], x["rate"]
        loads = np.bincount(server, work, 5)
        crossing = traffic[server[:, None] != server].sum()
        power = (thirst * (loads * rate + 30 * (loads > 0))).sum()
        return crossing, power, (loads / rate).max(), *np.bincount(server, memory, 5)

    domain = Mixed(server=Choices(5, 20), rate=Integers(2, 8, 5))
    return box(function, domain, 3, [("<=", [0.35 * memory.sum()] * 5)])


def reactor():
    """Two reactions in a tank, whose simulation fails if it runs away: yield and cost."""
    catalysts = {
        "none": (1, 1, 0),
        "nickel": (3, 2, 8),
        "zeolite": (2, 0.6, 15),
        "gold": (6, 2, 30),
    }

    def function(x):
        first, second, price = catalysts[x["catalyst"]]
        feed, product, waste, spent = 1.0, 0.0, 0.0, price + 4 * x["stirred"].sum()
        for heat, minutes, stirred in zip(x["heat"], x["minutes"], x["stirred"], strict=True):
            rate = 0.004 * first * np.exp((heat - 60) / 25) * (1 + stirred)
            if rate * feed > 0.25:
                return None
            made = feed * (1 - np.exp(-rate * minutes))
            lost = (product + made / 2) * (
                1 - np.exp(-7e-4 * second * np.exp((heat - 60) / 15) * minutes)
            )
            feed, product, waste = feed - made, product + made - lost, waste + lost
            spent += minutes * (0.2 + heat / 200)
        return -product, spent, waste

    domain = Mixed(
        heat=Integers(20, 140, 4),
        minutes=Integers(1, 60, 4),
        stirred=Bits(4),
        catalyst=Choices(catalysts),
    )
    return box(function, domain, constraints=[("<=", 0.1)], on_error="skip")


PROBLEMS = [
    feature_selection,
    decision_tree,
    projects,
    flow_shop,
    beam,
    redundancy,
    portfolio,
    route,
    placement,
    reactor,
]
SMALLEST = [beam, redundancy, portfolio, reactor]
