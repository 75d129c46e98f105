"""The cost of a blockage against its length: as Turnback chooses, always turning, and always waiting.

For each of the two fixed rules, the units of that one timetable get the whole budget.
"""

from collections.abc import Mapping
from dataclasses import replace

from matplotlib.figure import Figure

from benchmarks.cases import Case
from benchmarks.page import Row, gap, money, table
from benchmarks.plot import STYLES, save
from benchmarks.suites.options import Options, say
from turnback.railway import Event, InputError, SectionBlocked, Situation, Verdict, check, open_day
from turnback.railway.traffic.timetables import Timetable
from turnback.recovery import SolveOptions, recover

MINUTES = (2, 5, 10, 20, 30, 45, 60, 90, 120, 180)
BUDGET = 10.0
CURVES = ("Turnback", "Always turning", "Always waiting")


def run(options: Options) -> str:
    rows, curves = list[Row](), dict[str, dict[str, list[float]]]()
    solving = SolveOptions(BUDGET * options.time_factor, calm=False)
    for case in options.cases("short-line/seven-minutes"):
        curves[railway := case.label.partition("/")[0]] = costs = {name: list[float]() for name in CURVES}
        for minutes in MINUTES:
            say(f"{case.label}: {minutes} minutes")
            situation = _lasting(case, minutes)
            found = recover(situation, solving)
            verdicts = (
                check(situation, found.plan),
                *(_always(situation, waits, solving) for waits in (False, True)),
            )
            for name, verdict in zip(CURVES, verdicts, strict=True):
                costs[name].append(verdict.cost.total)
            rows.append(
                {"Railway": railway, "Minutes": minutes}
                | {name: money(each[-1]) for name, each in costs.items()}
                | {"Trips that wait": len(found.plan.waits), "Trips cut": verdicts[0].measures.cut_trips}
                | {"Proven gap": gap(found.cost, found.lower_bound)}
            )
    picture = options.page.with_name(f"{options.page.stem}-waiting.svg")
    save(_figure(curves), picture)
    return f"![Cost against the length of a blockage]({picture.name})\n\n{table(rows)}"


def blockage_of(case: Case) -> tuple[Event, SectionBlocked]:
    for event in case.events:
        if isinstance(event.incident, SectionBlocked):
            return event, event.incident
    raise InputError(f"{case.label} has no section_blocked event")


def _lasting(case: Case, minutes: int) -> Situation:
    event, blocked = blockage_of(case)
    lasting = SectionBlocked(blocked.from_station_id, blocked.to_station_id, end=event.time + 60 * minutes)
    return open_day(case.scenario).after([replace(event, incident=lasting)])


def _always(situation: Situation, waits: bool, options: SolveOptions) -> Verdict:
    """The units of that one timetable get the whole budget."""
    timetable = Timetable(situation, lambda _: waits, {})
    return check(situation, timetable.on(recover(timetable.of_units_alone, options).plan))


def _figure(curves: Mapping[str, Mapping[str, list[float]]]) -> Figure:
    figure = Figure(figsize=(max(7, 5 * len(curves)), 3.8), layout="constrained")
    for number, (label, costs) in enumerate(curves.items(), 1):
        axes = figure.add_subplot(1, len(curves), number, xscale="log", yscale="log")
        for (name, values), (colour, dashes, width) in zip(costs.items(), STYLES, strict=False):
            axes.plot(MINUTES, values, color=colour, linestyle=dashes, linewidth=width, label=name)
        axes.set_xticks(MINUTES[::3], [str(minutes) for minutes in MINUTES[::3]])
        axes.set_title(label, loc="left", fontsize="medium", parse_math=False)
        axes.grid(color="0.9")
        axes.spines[["top", "right"]].set_visible(False)
    figure.legend(
        *figure.axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=3, frameon=False
    )
    figure.supxlabel("Minutes blocked", fontsize="medium")
    figure.supylabel("Cost", fontsize="medium")
    return figure
