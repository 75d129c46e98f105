// Each line's colour: a hue, in a pale or a deep tone. The theme sets how light they are.

// Red is left out, as it is kept for what is wrong.
const HUES = [255, 150, 65, 305, 200, 105, 345, 280, 175, 228];
const [FIRST_HUE, LAST_HUE] = [60, 350];
const LEAST_CHROMA = 0.04;
const NEAR_DEGREES = 20;

export const NO_LINE = { hue: HUES[0], deep: false };

/** By line. The railway's own colours are used only if they tell all its lines apart. */
export function coloursOf(lines, own) {
  const hues = lines.map((line) => Object.hasOwn(own, line) && hueOf(own[line]));
  const areUsable = hues.every(Boolean) && new Set(hues).size === hues.length;
  const colourAt = areUsable ? (index) => ownColour(hues, index) : (index) => picked(lines.length, index);
  return new Map(lines.map((line, index) => [line, colourAt(index)]));
}

function ownColour(hues, index) {
  const alike = hues.slice(0, index).filter((hue) => Math.abs(hue - hues[index]) < NEAR_DEGREES);
  return { hue: hues[index], deep: alike.length % 2 === 1 };
}

function picked(count, index) {
  const aTone = count > HUES.length ? Math.ceil(count / 2) : count;
  const place = index % aTone;
  const hue = aTone > HUES.length ? FIRST_HUE + ((LAST_HUE - FIRST_HUE) * place) / (aTone - 1) : HUES[place];
  return { hue, deep: index >= aTone };
}

/** The browser converts it. A grey has none. */
function hueOf(hex) {
  const pen = new OffscreenCanvas(1, 1).getContext("2d");
  pen.fillStyle = `oklch(from #${hex} l c h)`;
  const [, chroma, hue] = pen.fillStyle.match(/[\d.]+(e-?\d+)?/g).map(Number);
  return chroma >= LEAST_CHROMA && Math.max(1, Math.round(hue));
}
