// Colour scales. Each takes a magnitude from 0 to 1 and a phase, and gives [red, green, blue].

const ZERO = [246, 247, 250];
const BLUE = [36, 94, 184];
const RED = [196, 60, 40];
const VIOLET = [101, 48, 150];
// Positive and negative keep the colours that they have in a real matrix.
export const WHEEL = [RED, [190, 50, 125], [130, 60, 180], BLUE, [10, 145, 135], [170, 150, 10], RED];

const mix = (from, to, share) => from.map((channel, index) => Math.round(channel + (to[index] - channel) * share));

export function byPhase(size, phase) {
  const place = ((phase / Math.PI + 1) / 2) * (WHEEL.length - 1);
  const stop = Math.min(Math.floor(place), WHEEL.length - 2);
  return mix(ZERO, mix(WHEEL[stop], WHEEL[stop + 1], place - stop), size);
}

export const byGrey = (size) => mix([0, 0, 0], [255, 255, 255], size);

export const bySize = (size) => mix(ZERO, VIOLET, size);

export const byLoss = (size) => mix(ZERO, RED, size);

export const css = (colour) => `rgb(${colour.join(" ")})`;

/** Black or white, whichever has more contrast with the colour. */
export function inkOn(colour) {
  const [red, green, blue] = colour.map((channel) => ((channel / 255 + 0.055) / 1.055) ** 2.4);
  return 0.2126 * red + 0.7152 * green + 0.0722 * blue > 0.18 ? "#000" : "#fff";
}
