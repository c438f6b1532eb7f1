/** The library's messages, for someone who has this page and no command line. */
import { formatNumber } from "./text";

/** What the library advises, and what to do about it here. */
const ADVICE: [RegExp, string][] = [
  [/; to convert it all the same, see --georef$/, "; to save it, open it without that file"],
  [/; see --image$/, "; save it as a GeoTIFF or a PDF to get all its pages"],
  [/; see --dpi$/, ""],
];

export function rewordForPage(message: string): string {
  // The library counts images from 0, and the page counts pages from 1.
  let text = message.replace(
    /: image (\d+): /,
    (_, index: string) => `: page ${formatNumber(Number(index) + 1)}: `,
  );
  // Those lines count within a tile, which the user does not see. The red marks show where it is.
  text = text.replace(/: tile \d+: byte \d+: (.*); stored lines \d+ to \d+ are /, ": $1; it is ");
  for (const [advice, replacement] of ADVICE) text = text.replace(advice, replacement);
  return text;
}
