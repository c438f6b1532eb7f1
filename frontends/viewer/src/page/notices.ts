/** Lists of problems and warnings. */
import { element, make } from "./dom";
import { formatNumber } from "./text";

const MAX_LINES = 50;
const MAX_UNFOLDED_LINES = 2;

export function listInto(id: string, lines: string[]): void {
  const shown = lines.slice(0, MAX_LINES);
  const omitted = lines.length - shown.length;
  if (omitted > 0) shown.push(`and ${formatNumber(omitted)} more`);
  element(id).replaceChildren(...shown.map((line) => make("li", line)));
}

/** A notice above the picture, with its lines folded away if there are many. */
export function notify(id: "problems" | "warnings", title: string, lines: string[]): void {
  const notice = element(id) as HTMLDetailsElement;
  notice.hidden = lines.length === 0;
  notice.open = lines.length <= MAX_UNFOLDED_LINES;
  element(`${id}-title`).textContent = title;
  listInto(`${id}-list`, lines);
}
