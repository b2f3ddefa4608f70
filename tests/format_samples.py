"""A small file in each format, with one solution and the values worked out for it by hand."""

from typing import NamedTuple


class Sample(NamedTuple):
    text: str
    solution: list[int]
    objectives: list[float]
    violation: float = 0
    options: dict | None = None


def _sack(number, capacity, items):
    lines = (f" item {i}:\n  weight: +{w}\n  profit: +{p}\n" for i, (w, p) in enumerate(items, 1))
    return f"=\nknapsack {number}:\n capacity: +{capacity}\n" + "".join(lines)


SAMPLES = {
    "rmnk": Sample(
        "c café\np rMNK 0 2 2 1\np links\n0 1\n1 0\n1 1\n0 0\np tables\n"
        "0.1 0.2\n0.3 0.4\n0.5 0.6\n0.7 0.8\n0.15 0.25\n0.35 0.45\n5.5e-01 0.65\n0.75 0.85\n",
        [1, 0],
        [0.425, 0.625],
    ),
    "mubqp": Sample(
        "c café\np MUBQP 0 2 2 0.8\np matrices\n1 -2\n30 40\n500 600\n7000 0\n", [1, 1], [7531, 638]
    ),
    "zitzler": Sample(
        "knapsack problem specification (2 knapsacks, 2 items)\n"
        + _sack(1, 20.5, [(10, 1), (31, 2)])
        + _sack(2, 12, [(11, 30), (13, 40)]),
        [0, 1],
        [2, 40],
        11.5,
    ),
    "mobkp": Sample("3 2\n10\n4 1 20\n5 2 30\n6 4 70\n1\n5 90\n", [0, 1, 1], [6, 100], 1),
    "voptlib": Sample(
        "# café\n# N\n2\n# P\n2\n# K\n1\n\n1\n2\n\n30\n40\n\n5\n6\n\n9\n", [1, 1], [3, 70], 2
    ),
    "mknap": Sample(
        "2\n1 1 0\n5\n1\n1\n3 2 0\n1.5 2 4\n1 2\n3\n4 5 6\n3 9\n", [1, 0, 1], [5.5], 2, {"index": 1}
    ),
    "gset": Sample("4 3\n1 2 1\n2 3 -10\n1 3 100\n", [1, 0, 1, 0], [-9]),
    "bqp": Sample("1\n3 3\n1 1 5\n1 3 -20\n2 3 300\n", [1, 0, 1], [-35]),
    "cnf": Sample("c café\np cnf 3 4\n1 -2 0\n-1\n 2 3 0 -3 0\n-1 0\n%\n0\n", [1, 0, 0], [2]),
    "wcnf": Sample("c café\nh -1 2 0\n00 -1 0\n05 -1 3 0\n20 2 0\n300 -3 0\n", [1, 0, 0], [25], 1),
    "mcnf": Sample("c café\nh 1 2 0\no2 0 -1 0\no1 3 -1 0\no2 40 2 3 0\n", [1, 0, 0], [3, 40]),
    "opb": Sample(
        "* #variable= 3 #constraint= 2\n* café\nmin: +2 x1 -30 ~x2 x3;\nmax: 5 x3 ;\n"
        "1 x1 +4 x1 ~x2\n >= +7;\n1 x2 1 x3 = 1 ;\n",
        [1, 0, 1],
        [-28, 5],
        2,
    ),
    "wbo": Sample(
        "* café\nsoft: 40 ;\n[2] +1 x1 +1 ~x2 >= 1 ;\n[30] +1 x1 +1 x2 +1 x3 = 1 ;\n"
        "-1 x1 -1 x3 >= -1 ;\n",
        [0, 1, 1, 1],
        [32],
    ),
    "mps": Sample(
        "* café\nNAME plan\nOBJSENSE\n MAX\nROWS\n N gain\n N jobs\n L room\n E mix\nCOLUMNS\n"
        " m 'MARKER' 'INTORG'\n a gain 3 room 2\n a mix 1\n b gain -20 jobs 1.5\n"
        " m 'MARKER' 'INTEND'\n c room 5 mix -1\nRHS\n rhs room 9 gain -100\n"
        "RANGES\n set mix 2\nBOUNDS\n UP set a 4\n LI set c -1\n UI set c 3\nENDATA\n",
        [4, 1, 1],
        [92, 1.5],
        5,
    ),
    "lp": Sample(
        "\\ café\nMaximize multi-objectives\n gain: Priority=0 Weight=1\n  3 a - 20 b[0] + 100\n"
        " jobs:\n  1.5 b[0]\nSubject To\n room: 2 a + 5 c <= 9\n 0 <= a - c <= 2\n"
        "Binaries\n b[0]\nGenerals\n a c\nBounds\n a <= 4\n -1 <= c <= 3\nEnd\n",
        [4, 1, 1],
        [92, 1.5],
        5,
    ),
    "lp_solve": Sample(
        "/* café */\nmax: 3a - 20 b + 100;\nroom: 2 a <= 9 - 5 c;\n0 <= a - c <= 2;\n"
        "a <= 4;\n-1 <= c <= 3; // a bound\nbin b;\nint a, c ;\n",
        [4, 1, 1],
        [92],
        5,
    ),
    "items": Sample(
        "Name,Profit,Cost\ncafé,1.5,10\nmill,2,1200\ndock,40.25,300\n",
        [1, 1, 0],
        [3.5, 2],
        210,
        {"maximize": "profit", "minimize": "count", "limit": "cost <= 1000"},
    ),
    "tsp": Sample(
        "NAME : café\nTYPE: ATSP\nDIMENSION: 3\nEDGE_WEIGHT_TYPE: EXPLICIT\n"
        "EDGE_WEIGHT_FORMAT: FULL_MATRIX\nEDGE_WEIGHT_SECTION\n9999 1 2\n3 9999 20\n400 5 9999\n",
        [0, 1, 2],
        [421],
    ),
    "flowshop": Sample("3\n2\n77\n0\n40\n1 4\n1\n30\n20 2\n2\n33\n5 30\n", [2, 0, 1], [41, 13]),
    "col": Sample(
        "c café\np edge 4 5\ne 1 2\ne 2 1\ne 2 3\ne 1 3\ne 3 4\n",
        [1, 1, 1, 0],
        [3],
        0,
        {"colors": 2},
    ),
    "qaplib": Sample("3\n\n0 1 0\n0 0 10\n0 0 0\n\n0 1 2\n3 0 4\n5 6 0\n", [1, 2, 0], [54]),
    "mqap": Sample(
        "facilities = 3 objectives = 2 seed = 1\n0 1 2\n3 0 4\n5 6 0\n\n"
        "0 1 0\n0 0 10\n0 0 0\n\n0 0 7\n0 0 0\n0 0 0\n",
        [1, 2, 0],
        [54, 21],
    ),
}
