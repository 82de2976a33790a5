"""A CP-SAT model of the benchmark's cells, as the rival in cells.bench.js.

Usage: cp-sat.py CPU_SECONDS default|interleaved, with { problem, hint } on standard input. The hint is a valid
schedule, since one worker finds none for the larger cells in time. Prints { cpuSeconds, tasks } as JSON.
It reads what cellShop() makes: modes, resources, ovens, delays and windows; makespan or weighted tardiness.
"""
import json
import os
import signal
import sys
import time
from collections import defaultdict

from ortools.sat.python import cp_model

given = json.load(sys.stdin)
problem, hint = given["problem"], {(line["job"], line["task"]): line for line in given["hint"]}
machines, jobs = problem["machines"], problem["jobs"]
tasks = {(j, t): task for j, job in enumerate(jobs) for t, task in enumerate(job["tasks"])}
horizon = sum(
    min(mode["duration"] for mode in task["modes"]) + sum(link.get("delay", 0) for link in task["after"])
    for task in tasks.values()
)
model = cp_model.CpModel()
start, end, chosen = {}, {}, {}
on_machine, on_resource, in_oven = defaultdict(list), defaultdict(list), defaultdict(list)
longest_bake = defaultdict(int)
for task in tasks.values():
    if "tool" in task:
        longest_bake[task["tool"]] = max(longest_bake[task["tool"]], task["modes"][0]["duration"])

for key, task in tasks.items():
    modes = task["modes"]
    durations = [mode["duration"] for mode in modes]
    start[key], end[key] = model.NewIntVar(0, horizon, ""), model.NewIntVar(0, horizon, "")
    size = model.NewIntVar(min(durations), longest_bake[task["tool"]] if "tool" in task else max(durations), "")
    whole = model.NewIntervalVar(start[key], size, end[key], "")
    chosen[key] = [model.NewBoolVar("") for _ in modes]
    model.AddExactlyOne(chosen[key])
    line = hint[key]
    for variable, value in (start[key], line["start"]), (end[key], line["end"]), (size, line["end"] - line["start"]):
        model.AddHint(variable, value)
    for mode, used in zip(modes, chosen[key]):
        model.AddHint(used, mode["machine"] == line["machine"])
    # Every mode of a task uses the same resources.
    for use in modes[0].get("uses", []):
        on_resource[use["resource"]].append((whole, use["amount"]))
    for mode, used in zip(modes, chosen[key]):
        if "tool" in task:
            in_oven[mode["machine"]].append((key, mode["duration"], used, size))
        else:
            model.Add(size == mode["duration"]).OnlyEnforceIf(used)
            on_machine[mode["machine"]].append(model.NewOptionalFixedSizeIntervalVar(start[key], mode["duration"], used, ""))

# A batch is known by its longest task, which leaves no two ways to write the same batches.
for oven, candidates in in_oven.items():
    capacity = machines[oven]["batchCapacity"]
    candidates.sort(key=lambda candidate: -candidate[1])
    leads = [model.NewBoolVar("") for _ in candidates]
    followers = [[] for _ in candidates]
    hinted_leaders = {}
    for at, (key, duration, used, size) in enumerate(candidates):
        hinted = hinted_leaders.setdefault(hint[key]["start"], at) if hint[key]["machine"] == oven else None
        model.AddHint(leads[at], hinted == at)
        on_machine[oven].append(model.NewOptionalFixedSizeIntervalVar(start[key], duration, leads[at], ""))
        model.Add(size == duration).OnlyEnforceIf(leads[at])
        ways = [leads[at]]
        for other, (leader, longer, _, _) in enumerate(candidates[:at]):
            if tasks[leader]["tool"] != tasks[key]["tool"]:
                continue
            joins = model.NewBoolVar("")
            model.AddHint(joins, hinted == other)
            model.AddImplication(joins, leads[other])
            model.Add(start[key] == start[leader]).OnlyEnforceIf(joins)
            model.Add(size == longer).OnlyEnforceIf(joins)
            followers[other].append(joins)
            ways.append(joins)
        model.AddExactlyOne(ways + [used.Not()])
    for joined in followers:
        model.Add(sum(joined) <= capacity - 1)

for intervals in on_machine.values():
    model.AddNoOverlap(intervals)
for resource, takers in on_resource.items():
    model.AddCumulative([taker for taker, _ in takers], [amount for _, amount in takers], problem["resources"][resource]["capacity"])
for (j, t), task in tasks.items():
    if t > 0:
        model.Add(start[j, t] >= end[j, t - 1])
    for link in task["after"]:
        gap = start[j, t] - end[link.get("job", j), link["task"]]
        model.AddLinearConstraint(gap, link.get("delay", 0), link.get("maxDelay", horizon))

ends = [end[j, len(job["tasks"]) - 1] for j, job in enumerate(jobs)]
hinted_ends = [hint[j, len(job["tasks"]) - 1]["end"] for j, job in enumerate(jobs)]
if "makespan" in problem["objective"]:
    makespan = model.NewIntVar(0, max(hinted_ends), "")
    model.AddHint(makespan, max(hinted_ends))
    for last in ends:
        model.Add(makespan >= last)
    model.Minimize(makespan)
else:
    late = [model.NewIntVar(0, horizon, "") for _ in jobs]
    for job, last, hinted, by in zip(jobs, ends, hinted_ends, late):
        model.AddHint(by, max(0, hinted - job["dueDate"]))
        model.Add(by >= last - job["dueDate"])
    model.Minimize(sum(job["weight"] * by for job, by in zip(jobs, late)))

solver = cp_model.CpSolver()
solver.parameters.num_search_workers = 1
# With this, the one worker takes turns at CP-SAT's whole portfolio, large neighbourhoods included.
solver.parameters.interleave_search = sys.argv[2] == "interleaved"
begun = time.process_time()
# CP-SAT's own limit is by the wall clock, which would cheat it on a busy machine. It stops as well on Ctrl-C.
searcher = os.getpid()
watcher = os.fork()
if watcher == 0:
    while os.getppid() == searcher:
        ticks = sum(map(int, open(f"/proc/{searcher}/stat").read().split()[13:15]))
        if ticks / os.sysconf("SC_CLK_TCK") - begun >= float(sys.argv[1]):
            os.kill(searcher, signal.SIGINT)
            break
        time.sleep(0.02)
    os._exit(0)
status = solver.Solve(model)
os.kill(watcher, signal.SIGKILL)
result = {"cpuSeconds": time.process_time() - begun, "tasks": []}
if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
    for (j, t), task in tasks.items():
        mode = next(mode for mode, used in zip(task["modes"], chosen[j, t]) if solver.Value(used))
        times = {"start": solver.Value(start[j, t]), "end": solver.Value(end[j, t])}
        result["tasks"].append({"job": j, "task": t, "machine": mode["machine"], **times})
print(json.dumps(result))
