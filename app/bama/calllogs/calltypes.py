"""Another system's types and priorities, as a region's call types."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import replace
from fnmatch import fnmatchcase
from functools import cache
from pathlib import Path
from statistics import median

from rapidfuzz import fuzz

from bama.calllogs.calls import CallLog, LoggedCall, counted
from bama.calllogs.flags import NO_OPTIONS, ReadOptions
from bama.calllogs.reading import read_call_log
from bama_shared.errors import Invalid
from bama_shared.region.calltaking import CallType
from bama_shared.region.model import Region
from bama_shared.tables import heading_key

SKIP = "skip"
MAPPINGS_SHOWN = 15
LIKE_ENOUGH = 85
TIMED_CALLS_NEEDED = 20
# Checked in this order, so that "non-emergency" is not taken for "emergency". Smaller is more urgent.
URGENCY_OF_WORDS = {
    r"^non|^no\b|^(low|routine|cold|green|alpha|omega|a|o)\b": 4,
    r"^(medium|moderate|normal|yellow|bravo|b)\b": 3,
    r"^(urgent|serious|amber|charlie|c)\b": 2,
    r"^(high|hot|red|delta|d)\b": 1,
    r"^(emergen|critical|immediate|life|purple|echo|e\b)": 0,
}
VAGUE_WORDS = {
    "ems",
    "fire",
    "traffic",
    "emergency",
    "event",
    "incident",
    "person",
    "subject",
    "victim",
    "call",
}


def read_for_region(path: Path, region: Region, options: ReadOptions = NO_OPTIONS) -> CallLog:
    """As `read_call_log`, in the region's time zone and with each type one of the region's codes."""
    return map_types(read_call_log(path, region.zone, options), region, options.types)


def map_types(log: CallLog, region: Region, overrides: Mapping[str, str]) -> CallLog:
    for code in overrides.values():
        if code != SKIP and code not in region.call_type_by_code:
            known = ", ".join(region.call_type_by_code)
            raise Invalid(f"--type: {region.name} has no call type {code!r}. Use {SKIP} or one of {known}.")
    priorities, notes = _match_priorities(log.calls, region)

    @cache
    def choose(types: tuple[str, ...], description: str | None, priority: str | None) -> tuple[str, str]:
        if code := _overridden(overrides, (*types, description or ""), priority):
            return code, "by --type"
        ours = priorities.get(priority or "")
        if named := _by_code(types, region):
            is_first = heading_key(named.code) == heading_key(types[0])
            return named.code, "same code" if is_first else "the code on another of the call's rows"
        if named := _by_name((*types, description or ""), region, ours):
            return named.code, "by name"
        if named := _a_crash((*types, description or ""), region, ours):
            return named.code, "a crash, by name"
        if ours is not None:
            return _plainest(region, ours).code, f"by priority {priority}"
        return region.fallback_call_type.code, "the region's default"

    calls, tally = [], Counter[tuple[str, str, str]]()
    for call in log.calls:
        code, why = choose(
            tuple(filter(None, (call.type, *call.other_types))), call.description, call.priority
        )
        tally[call.type or "(none)", code, why] += 1
        if code != SKIP:
            calls.append(replace(call, type=code))
    if skipped := len(log.calls) - len(calls):
        notes.append(f"{counted(skipped, 'call')} left out by --type ...={SKIP}.")
    return replace(log, calls=calls, notes=[*log.notes, *_describe(tally), *notes])


def _overridden(overrides: Mapping[str, str], names: tuple[str, ...], priority: str | None) -> str | None:
    for pattern, code in overrides.items():
        of_priority = pattern.lower().startswith("priority:")
        for name in (f"priority:{priority}",) if of_priority else names:
            if fnmatchcase(name.casefold(), pattern.casefold().replace("[", "[[]")):
                return code
    return None


def _by_code(types: tuple[str, ...], region: Region) -> CallType | None:
    exact = [region.call_type_by_code[each] for each in types if each in region.call_type_by_code]
    keys = set(map(heading_key, types))
    matches = exact or [each for each in region.call_types if heading_key(each.code) in keys]
    return min(matches, key=lambda each: each.priority, default=None)


def _by_name(names: tuple[str, ...], region: Region, priority: int | None) -> CallType | None:
    """The type whose name is most like theirs. Where they give a priority, it must agree."""
    theirs = [words for name in names if (words := _telling_words(name))]
    usual = region.fallback_call_type.priority
    scored = [
        (fuzz.token_set_ratio(words, ours), fuzz.ratio(words, ours), -abs(each.priority - usual), -index)
        for index, each in enumerate(region.call_types)
        if priority in (None, each.priority)
        for ours in map(_telling_words, (*each.name.split(",")[0].split(" or "), each.code))
        for words in theirs
    ]
    best = max(scored, default=None)
    return region.call_types[-best[3]] if best and best[0] >= LIKE_ENOUGH else None


def _a_crash(names: tuple[str, ...], region: Region, priority: int | None) -> CallType | None:
    """Every system has its own word for one."""
    if not re.search(
        r"crash|collision|\bmv[aci]\b|\brt[ac]\b|(vehicle|traffic) accident", " ".join(names).lower()
    ):
        return None
    fitting = (
        each for each in region.call_types if each.kin == "crash" and priority in (None, each.priority)
    )
    return next(fitting, None)


def _telling_words(name: str) -> str:
    return " ".join(word for word in re.findall(r"[^\W\d_]{3,}", name.casefold()) if word not in VAGUE_WORDS)


def _plainest(region: Region, priority: int) -> CallType:
    return min(
        (each for each in region.call_types if each.priority == priority),
        key=lambda each: (
            each is not region.fallback_call_type,
            not each.emergency,
            len(each.needs) + len(each.ancillary) + len(each.hospital_needs),
        ),
    )


def _match_priorities(calls: list[LoggedCall], region: Region) -> tuple[dict[str, int], list[str]]:
    """Their priorities, most urgent first, spread over ours."""
    ours = sorted({each.priority for each in region.call_types if each.emergency})
    urgency, notes = _urgency(calls)
    steps = sorted(set(urgency.values()))
    if set(steps) <= set(ours) and all(re.search(r"\d", value) for value in urgency):
        return urgency, notes
    if len(steps) < 2 or not ours:
        return {}, notes
    scale = (len(ours) - 1) / (len(steps) - 1)
    return {value: ours[int(steps.index(step) * scale + 0.49)] for value, step in urgency.items()}, notes


def _urgency(calls: list[LoggedCall]) -> tuple[dict[str, int], list[str]]:
    counts = Counter(call.priority for call in calls if call.priority)
    numbered = {value: int(found[0]) for value in counts if (found := re.search(r"\d{1,3}", value))}
    if sum(counts[value] for value in numbered) * 2 < counts.total():
        ranked = reversed(URGENCY_OF_WORDS.items())
        return {v: rank for words, rank in ranked for v in counts if re.search(words, v.casefold())}, []
    if _larger_is_more_urgent(calls, numbered):
        note = "Larger priority numbers are taken as more urgent, because those calls were reached sooner."
        return {value: -number for value, number in numbered.items()}, [note]
    return numbered, ["Smaller priority numbers are taken as more urgent."] if numbered else []


def _larger_is_more_urgent(calls: list[LoggedCall], numbered: dict[str, int]) -> bool:
    times: defaultdict[int, list[float]] = defaultdict(list)
    for call in calls:
        if call.priority in numbered and call.response_s is not None:
            times[numbered[call.priority]].append(call.response_s)
    medians = [median(times[number]) for number in sorted(times) if len(times[number]) >= TIMED_CALLS_NEEDED]
    return len(medians) > 1 and medians[-1] < medians[0] * 0.9


def _describe(tally: Counter[tuple[str, str, str]]) -> list[str]:
    if all(theirs == code for theirs, code, _ in tally):
        return []
    lines = ["Call types (change one with --type THEIRS=CODE or --type priority:VALUE=CODE):"]
    lines += [
        f"  {n:>6,}  {theirs} -> {code} ({why})"
        for (theirs, code, why), n in tally.most_common(MAPPINGS_SHOWN)
    ]
    if rest := tally.most_common()[MAPPINGS_SHOWN:]:
        lines.append(f"  {sum(n for _, n in rest):>6,}  in {len(rest)} rarer mappings")
    return lines
