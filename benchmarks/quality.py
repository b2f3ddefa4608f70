"""The quality benchmarks: each family in families/ is run as studies, and its table is printed.

Runs are stored, so the same command goes on where it stopped. After a change to sbls, give --fresh.
"""

import argparse
import collections
import contextlib
import dataclasses
import importlib
import re
import shutil
import sys
from pathlib import Path

import page
import pandas as pd
from family import Family, Instance

import sbls

HERE = Path(__file__).parent
QUICK = {"instances": 3, "seeds": 1, "seconds": 5.0, "evaluations": 10_000}
SCREENING = 0.2  # the share of its time that a rival has for its screening run


def families() -> dict[str, Family]:
    modules = (path.stem for path in sorted(HERE.glob("families/*.py")))
    declared = (getattr(importlib.import_module(f"families.{m}"), "FAMILIES", []) for m in modules)
    return {family.name: family for own in declared for family in own}


def selection(instances: list[Instance], options) -> list[Instance]:
    chosen = [each for each in instances if re.search(options.only, f"{each.label} {each.group}")]
    if options.quick and any(each.quick for each in chosen):
        return [each for each in chosen if each.quick]
    most = options.instances or len(chosen)
    if len(chosen) <= most:
        return chosen
    return [chosen[(2 * k + 1) * len(chosen) // (2 * most)] for k in range(most)]


def installed(rivals) -> list[str]:
    found = []
    for rival in rivals:
        try:
            sbls.create(rival)
            found.append(rival)
        except ImportError as error:
            print(f"{rival} is left out: {error}", file=sys.stderr)
    return found


def able(rivals, instance: Instance) -> list[str]:
    """The rivals that don't refuse an instance which is a file."""
    if not isinstance(instance.problem, Path):
        return rivals
    problem, found = sbls.read(instance.problem), []
    for rival in rivals:
        with contextlib.suppress(sbls.InputError):
            sbls.create(rival).compose(problem, sbls.Budget(time=1))
            found.append(rival)
    return found


def entry(instance: Instance) -> dict:
    """The instance as a problem of a study."""
    problem, front, reference = (
        value() if callable(value) else value
        for value in (instance.problem, instance.front, instance.reference)
    )
    if not isinstance(problem, dict):
        problem = {"file" if isinstance(problem, Path | str) else "problem": problem}
    return problem | {"label": instance.label, "front": front, "reference": reference}


def budget(family: Family, instance: Instance, options, rival=False) -> dict:
    if instance.evaluations:
        return {"evaluations": min(instance.evaluations, options.evaluations)}
    seconds = (rival and family.rival_seconds) or instance.seconds or family.seconds
    return {"time": min(seconds, options.seconds)}


def contenders(family: Family, instance: Instance, rivals, options) -> dict[str, dict]:
    """The algorithms of a study, each with its budget."""
    algorithms = {}
    for label, choice in {page.OURS: family.algorithm, **family.others}.items():
        table = choice if isinstance(choice, dict) else {"name": choice}
        algorithms[label] = {"budget": budget(family, instance, options)} | table
    theirs = budget(family, instance, options, rival=True)
    return algorithms | {rival: {"name": rival, "budget": theirs} for rival in rivals}


def study(family: Family, instances, algorithms, seeds, folder: Path, options):
    """The results of a study of some instances."""
    definition = sbls.Study(
        [entry(each) for each in instances],
        algorithms,
        seeds=seeds,
        size=family.size,
        name=family.title,
        metrics=[m for m in (family.measure, *family.also) if m not in page.VALUES] or ["epsilon"],
        stop_at_front=family.stop_at_front,
    )
    print(f"{family.name}: {definition.plan(folder, processes=options.processes)}", file=sys.stderr)
    return definition.run(folder, processes=options.processes, report=options.report)


def strongest(family: Family, instance: Instance, rivals, folder: Path, options) -> list[str]:
    """The rival that wins a short run with a seed of its own."""
    ((unit, amount),) = budget(family, instance, options, rival=True).items()
    short = {unit: SCREENING * amount if unit == "time" else int(SCREENING * amount)}
    algorithms = {rival: {"name": rival, "budget": short} for rival in rivals}
    results = study(family, [instance], algorithms, [0], folder / "screening", options)
    return [results.ranks().index[0]]


def run(family: Family, options) -> page.Outcome | None:
    """Run a family. Instances with the same algorithms and budgets share a study."""
    everything = list(family.instances())
    instances, folder = selection(everything, options), options.output / family.name
    if not instances:
        return None
    if options.fresh:
        shutil.rmtree(folder, ignore_errors=True)
    rivals = [] if options.no_rivals else installed(family.rivals)
    batches = collections.defaultdict(list)
    for instance in instances:
        own = able(rivals, instance) if family.screen else rivals
        if family.screen and len(own) > 1:
            picked = [*strongest(family, instance, own, folder, options), *family.unscreened]
            own = [rival for rival in own if rival in picked]
        algorithms = contenders(family, instance, own, options)
        batches[repr(algorithms)].append((instance, algorithms))
    seeds, tables, machines, budgets = options.seeds or family.seeds, [], set(), []
    for batch in batches.values():
        algorithms = batch[0][1]
        results = study(family, [each for each, _ in batch], algorithms, seeds, folder, options)
        tables.append(results.runs)
        machines.update(results.environment["machine"])
        budgets.append({label: table["budget"] for label, table in algorithms.items()})
    family = dataclasses.replace(family, rivals=rivals)
    runs = pd.concat(tables)
    return page.Outcome(family, instances, len(everything), runs, budgets, sorted(machines))


def arguments(names, given=None):
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("families", nargs="*", metavar="FAMILY", help=f"by default all: {', '.join(names)}")
    add("--quick", action="store_true", help="a few instances of each, one seed, short runs")
    add("--only", default="", help="a regular expression for instances or their groups")
    add("--instances", type=int, help="at most so many of each family, taken evenly")
    add("--seeds", type=int, help="in place of each family's own number")
    add("--seconds", type=float, help="the most seconds of a run")
    add("--evaluations", type=int, help="the most evaluations, where those are the budget")
    add("--no-rivals", action="store_true", help="run sbls alone")
    add("--processes", type=int, default=1, help="at most as many as there are free cores")
    add("--output", type=Path, default=HERE.parent / "build/benchmarks", help="keeps the runs")
    add("--fresh", action="store_true", help="forget the stored runs of these families")
    add("--dry-run", action="store_true", help="give the most time that each family can take")
    add("--report", action="store_true", help="write a report in each family's folder")
    add("--write", action="store_true", help="put the tables in docs/benchmarks.md")
    options = parser.parse_args(given)
    for name in set(options.families) - set(names):
        parser.error(f"there is no family {name!r}; choose from {', '.join(names)}")
    limits = QUICK if options.quick else {"seconds": float("inf"), "evaluations": sys.maxsize}
    for key, value in limits.items():
        setattr(options, key, getattr(options, key) or value)
    return options


def most_seconds(family: Family, options) -> float:
    """Of one core, if no run stops early. Evaluation budgets are not counted."""
    total, rivals = 0.0, [] if options.no_rivals else family.rivals
    for instance in selection(list(family.instances()), options):
        algorithms = contenders(family, instance, rivals[:1] if family.screen else rivals, options)
        seconds = sum(table["budget"].get("time", 0) for table in algorithms.values())
        screening = SCREENING * budget(family, instance, options, rival=True).get("time", 0)
        total += seconds * (options.seeds or family.seeds) + family.screen * screening * len(rivals)
    return total


def main(given=None) -> int:
    known = families()
    options, incomplete = arguments(known, given), []
    usual = [name for name, family in known.items() if family.quick or not options.quick]
    for family in (known[name] for name in options.families or usual):
        try:
            if options.dry_run:
                print(f"{family.name:<24}{most_seconds(family, options) / 60:8.1f} core-minutes")
                continue
            outcome = run(family, options)
        except (FileNotFoundError, sbls.InputError) as error:
            print(f"{family.name} can't be run: {error}", file=sys.stderr)
            incomplete.append(family.name)
            continue
        if outcome is None:
            print(f"{family.name} has no such instance: is SBLS_DATA set?", file=sys.stderr)
            continue
        print(page.section(outcome), flush=True)
        if (outcome.runs["status"] != "finished").any():
            incomplete.append(family.name)
        elif options.write:
            page.write(outcome)
    if incomplete:
        print(f"Not complete, and not written: {', '.join(incomplete)}", file=sys.stderr)
    return bool(incomplete)


if __name__ == "__main__":
    try:
        sys.exit(main())
    except KeyboardInterrupt:
        sys.exit("Interrupted. The same command, without --fresh, goes on from here.")
