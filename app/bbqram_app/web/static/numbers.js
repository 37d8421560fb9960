// Numbers as people read them.

/** A wide integer comes as decimal text. */
export const whole = (value) => BigInt(value).toLocaleString("en-US");

/** A count where there is little room. */
export const brief = (value) => (value < 1e9 ? whole(value) : scientific(Number(value), 3));

/** A quantity that need not be whole. */
export const rounded = (value) => (value < 1000 ? real(value, 3) : brief(Math.round(value)));

/** A shape, with a long side as the power of two that it is. */
export function sides(shape) {
  const side = (bits) => (/^10{20,}$/.test(bits) ? `2^${bits.length - 1}` : whole(`0b${bits}`));
  return shape.map((length) => side(BigInt(length).toString(2))).join(" × ");
}

const UNITS = { years: 31_557_600, days: 86_400, h: 3600, min: 60, s: 1, ms: 1e-3, µs: 1e-6, ns: 1e-9 };

export function duration(seconds) {
  const [unit, size] = Object.entries(UNITS).find(([, size]) => seconds >= (size > 1 ? 2 * size : size)) ?? ["s", 1];
  return `${real(seconds / size, 3)} ${unit}`;
}

export function real(value, digits = 4) {
  if (value === 0) return "0";
  const size = Math.abs(value);
  const plain = size >= 1e-3 && size < 1e6;
  const text = plain ? String(Number(size.toPrecision(size >= 10 ** digits ? 6 : digits))) : scientific(size, digits);
  return (value < 0 ? "−" : "") + text;
}

const scientific = (size, digits) => size.toExponential(Math.min(digits, 3) - 1).replace(/\.?0*e\+?/, "e");

export function complex(re, im, digits = 4) {
  if (im === 0) return real(re, digits);
  if (re === 0) return `${real(im, digits)}i`;
  return `${real(re, digits)}${im < 0 ? "−" : "+"}${real(Math.abs(im), digits)}i`;
}

/** What a stored word stands for. That is a square, so it may lie outside the range of floats. */
export function scaled(word, exponent, digits = 4) {
  if (word === 0) return "0";
  if (Math.abs(exponent) < 900) return real(word * 2 ** exponent, digits);
  const logarithm = Math.log10(word) + exponent * Math.log10(2);
  return `${real(10 ** (logarithm - Math.floor(logarithm)), 3)}e${Math.floor(logarithm)}`;
}

export const counted = (count, noun) => `${whole(count)} ${noun}${count === 1 ? "" : "s"}`;

/** A probability, whose distance from 1 is what matters. */
export const nearOne = (value, digits) => (value > 0.9999 && value < 1 ? `1 − ${real(1 - value, 2)}` : real(value, digits));

export const short = (value) => (value < 1e15 ? value.toLocaleString("en-US", { notation: "compact" }) : real(value, 2));

export const percent = (share) => (share > 0 && share < 0.005 ? "<1%" : `${Math.round(100 * share)}%`);
