"""Laying begun heats out in time: reports first, and then what the clock assumed, wherever it still fits.

A reported time is fixed. Any other edge of a heat is a guess, and yields.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from meltplan_daemon.book.rows import HeatRecord, HeatReport, Stoppage
from meltplan_solver.model.heat import HeatStatus
from meltplan_solver.model.plant import Plant
from meltplan_solver.model.spans import FOREVER, Span, seconds, without

OVERDUE_AFTER_S = 3600
# The share of its time that a heat must have had to itself before it is taken as poured with no report of that.
GUESS_NEEDS, STARTED_NEEDS = 0.8, 0.5
LONGEST = 2  # times its usual length. A heat that seems to have taken longer began later, or was reported later.


@dataclass
class Claim:
    """A heat's hold on its furnace. A status of `planned` means that it has not begun after all."""

    record: HeatRecord
    furnace: str
    length: int
    start: int
    end: int
    status: HeatStatus = "started"
    assumed: bool = False
    reason: str | None = None
    start_report: HeatReport | None = None
    end_report: HeatReport | None = None
    cut_by: str | None = None  # the heat that took the furnace from it

    @property
    def heat_id(self) -> str:
        return self.record.announced.id

    @property
    def reported(self) -> bool:
        return bool(self.start_report or self.end_report)

    @property
    def fixed(self) -> bool:
        """Both its ends are reported."""
        return bool(self.start_report and self.end_report and self.end_report.timed)

    @property
    def span(self) -> Span:
        return self.start, self.end


def claim_of(plant: Plant, record: HeatRecord) -> Claim | None:
    """What a heat's own facts say, before other heats are considered. None if they say that it has not begun."""
    announced = record.announced
    reports = [fact for fact in record.facts if fact.kind != "displaced"]
    if not reports and (record.facts or not record.guessed):
        return None
    furnace = next((fact.furnace for fact in reversed(reports) if fact.furnace), announced.furnace)
    start, end = announced.span
    elsewhere = furnace != announced.furnace and furnace in plant.furnace
    length = 60 * plant.furnace[furnace].heat_minutes if elsewhere else end - start
    claim = Claim(record, furnace, length, start, start + length, assumed=not reports)
    began, ended = _first(reports, "started"), _first(reports, "poured") or _first(reports, "failed")
    if began and (not ended or (began.at, began.source) < (ended.at, ended.source)):
        claim.start_report, claim.start = began, seconds(began.at)
        claim.end = claim.start + length
    if ended:
        _end(claim, ended)
    return claim


def _first(reports: Sequence[HeatReport], kind: str) -> HeatReport | None:
    """Later reports of a kind are repeats, or correct the pieces. One that gives a time is the better witness."""
    return min((fact for fact in reports if fact.kind == kind), key=lambda fact: not fact.timed, default=None)


def _end(claim: Claim, report: HeatReport) -> None:
    at, claim.end_report = seconds(report.at), report
    if report.kind == "failed":
        claim.status, claim.reason = "failed", report.reason
        ran_until = report.timed and claim.start_report and at <= claim.start + LONGEST * claim.length
        if claim.start < at < claim.end or ran_until:
            claim.end = at
        elif report.timed and at <= claim.start:
            claim.start, claim.end = at - claim.length, at
        return
    claim.status, claim.end = "poured", at if report.timed else min(at, claim.end)
    on_schedule = claim.record.guessed and GUESS_NEEDS <= (claim.end - claim.start) / max(claim.length, 1) <= LONGEST
    if not claim.start_report and not on_schedule:
        claim.start = claim.end - claim.length


class Layout:
    """Settles claims against each other, and against the `earlier` ones, which stay as they are."""

    def __init__(self, plant: Plant, now: int, stoppages: Mapping[str, Sequence[Stoppage]], earlier: Iterable[Claim]):
        self.plant, self.now, self.stoppages = plant, now, stoppages
        self.placed = list(earlier)

    def settle(self, claims: Sequence[Claim]) -> None:
        started = sorted(
            (claim for claim in claims if claim.start_report),
            key=lambda claim: (claim.start, claim.start_report.source if claim.start_report else 0),
        )
        for place, claim in enumerate(started):
            if not claim.fixed:
                self._stop_at_next(claim, started[place + 1 :])
        self.placed += (claim for claim in started if claim.end_report)
        for claim in sorted((each for each in claims if each.end_report and not each.start_report), key=_by_certainty):
            self._fit_before_end(claim)
        for claim in started:
            if not claim.end_report:
                self._run_on(claim)
        for claim in sorted((each for each in claims if not each.reported), key=lambda each: each.start):
            self._guess(claim)

    def _rivals(self, claim: Claim, others: Iterable[Claim]) -> list[Claim]:
        rivals = self.plant.rivals.get(claim.furnace, (claim.furnace,))
        return [other for other in others if other.furnace in rivals]

    def _in_the_way(self, claim: Claim) -> list[Claim]:
        return self._rivals(claim, (each for each in self.placed if each.start < claim.end and claim.start < each.end))

    def _longest_free(self, claim: Claim) -> Span:
        free = without([claim.span], (other.span for other in self._in_the_way(claim)))
        return max(reversed(free), key=lambda span: span[1] - span[0], default=(claim.start, claim.start))

    def _stop_at_next(self, claim: Claim, later: Sequence[Claim]) -> None:
        following = next(iter(self._rivals(claim, later)), None)
        if not claim.end_report:
            waits_s = OVERDUE_AFTER_S if self.plant.progress == "reported" else 0
            self._catch(claim, min(claim.end + waits_s, following.start if following else FOREVER))
        if following and following.start < claim.end:
            claim.end, claim.cut_by = following.start, following.heat_id

    def _fit_before_end(self, claim: Claim) -> None:
        if claim.status == "poured" and claim.end_report and claim.end_report.timed:
            claim.start = min(max((other.end for other in self._in_the_way(claim)), default=claim.start), claim.end)
        elif (free := self._longest_free(claim))[1] - free[0] >= STARTED_NEEDS * (claim.end - claim.start):
            claim.start, claim.end = free
        else:  # several were reported at once, afterwards: all that is known is that it was over by then
            length = claim.end - claim.start
            while others := self._in_the_way(claim):
                claim.end = min(other.start for other in others)
                claim.start = claim.end - length
        self.placed.append(claim)

    def _run_on(self, claim: Claim) -> None:
        """A heat that was reported started, and nothing since."""
        other = min(self._in_the_way(claim), key=lambda other: other.start, default=None)
        if other and (other.start > claim.start or other.end - claim.start > (1 - STARTED_NEEDS) * claim.length):
            claim.end, claim.cut_by = max(other.start, claim.start), other.heat_id
        if claim.status == "started" and self.plant.progress == "assumed":
            if claim.cut_by and claim.end - claim.start < STARTED_NEEDS * claim.length:
                claim.status, claim.assumed, claim.reason = "failed", True, f"heat {claim.cut_by} took its place"
            elif claim.end <= self.now:
                claim.status, claim.assumed = "poured", True
        self.placed.append(claim)

    def _guess(self, claim: Claim) -> None:
        """A heat that only the clock began. One that ran late before it holds it up; any other may rule it out."""
        announced = claim.record.announced
        while held := [other.end for other in self._in_the_way(claim) if self._goes_before(other, claim)]:
            claim.start, claim.end = max(held), max(held) + claim.length
        late = claim.start != announced.span[0]
        hours = self.plant.open_hours(announced.date, self.plant.furnace.get(claim.furnace)) if late else [claim.span]
        fits = any(opens <= claim.start and claim.end <= closes for opens, closes in hours)
        stoppage = self._catch(claim, claim.end)
        # Nobody begins a heat that a known stoppage will catch.
        foreseen = stoppage and (late or (stoppage.booked_at or FOREVER) < min(claim.start, stoppage.span[0]))
        start, end = self._longest_free(claim)
        ruled_out = end - start < GUESS_NEEDS * (claim.end - claim.start) or foreseen
        if claim.start > self.now or ruled_out or not fits:
            claim.status, claim.assumed = "planned", False
            return
        claim.start, claim.end = start, end
        if claim.status == "started" and claim.end <= self.now:
            claim.status = "poured"
        self.placed.append(claim)

    def _goes_before(self, other: Claim, claim: Claim) -> bool:
        first = other.record.announced
        in_line = other.record.origin == "plan" and first.furnace in self.plant.rivals.get(claim.furnace, ())
        return in_line and first.start < claim.record.announced.start

    def _catch(self, claim: Claim, until: int) -> Stoppage | None:
        """Fail a heat that downtime caught. A reported start shows that a furnace which counted as down was running."""
        for stoppage in self.stoppages.get(claim.furnace, ()):
            (since, back), reason = stoppage.span, stoppage.reason
            began_in_it = since < claim.start < back and not claim.start_report
            if since <= self.now and (began_in_it or claim.start <= since < until):
                claim.status, claim.assumed = "failed", False
                claim.reason = f"{claim.furnace} went down" + (f": {reason}" if reason else "")
                claim.end = since if claim.start < since < claim.end else claim.end
                return stoppage
        return None


def _by_certainty(claim: Claim) -> tuple[bool, int, int]:
    """Timed reports first. Of those that came at once, the heat that was announced last was poured last."""
    return not (claim.end_report and claim.end_report.timed), claim.end, -claim.record.announced.span[0]
