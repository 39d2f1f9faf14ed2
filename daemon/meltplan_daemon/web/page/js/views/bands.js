// Where the days and heats lie on the timeline. Moments are milliseconds.

import { groupBy } from "../plan.js";

export const MINUTE = 60_000;
export const HOUR = 60 * MINUTE;

export const spanOf = ({ start, end }) => [Date.parse(start), Date.parse(end)];

/** When a furnace works in this shift: its own hours, or else the plant's. */
export const hoursOf = (shift, furnace) => (shift.furnace_hours?.[furnace] ?? [shift.start, shift.end]).map(Date.parse);

/** A band for each day: it begins at `from` and is `length` long. `carried` heats run on into it from the day before. */
export function bands(plan) {
  const byDate = groupBy(plan.heats, (heat) => heat.date);
  const days = plan.shifts.map((shift, index) => {
    const [heats, next] = [byDate.get(shift.date) ?? [], plan.shifts[index + 1]];
    const crossesJoin = (heat) => {
      const [[start, end], [, closes]] = [spanOf(heat), hoursOf(shift, heat.furnace)];
      return next && hoursOf(next, heat.furnace)[0] === closes && start < closes && closes < end;
    };
    // What the floor reports is a fact, even outside the shift, so the band grows to hold it.
    const edges = [
      ...plan.furnaces.flatMap(({ id }) => hoursOf(shift, id)),
      ...heats.flatMap((heat) => (crossesJoin(heat) ? [Date.parse(heat.start)] : spanOf(heat))),
    ];
    return { shift, heats, crossing: heats.filter(crossesJoin), from: Math.min(...edges), to: Math.max(...edges) };
  });
  // Days share one scale, but a heat reported days away from its shift stretches only its own.
  const longest = Math.max(...days.map(({ from, to }) => to - from).filter((length) => length <= 24 * HOUR), HOUR);
  return days.map(({ shift, heats, from, to }, index) => ({
    shift,
    heats,
    carried: days[index - 1]?.crossing ?? [],
    from,
    length: Math.max(longest, to - from),
  }));
}
