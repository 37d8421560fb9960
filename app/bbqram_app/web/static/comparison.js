// The matrix, the prepared amplitudes and their difference, each reduced to a grid that is small enough to draw.

import { NpyStream } from "./npy.js";

// A sparse matrix gets coarser blocks, so that a lone entry can be seen.
const MOST_BLOCKS = { image: 1024, dense: 256, sparse: 64 };
const ENTRIES_AT_A_TIME = 1 << 15;

export const isImage = ({ notes }) => notes.some((note) => note.includes("image as grey levels"));

const sizeOf = (re, im) => (im === 0 ? Math.abs(re) : Math.min(Math.hypot(re, im), Number.MAX_VALUE));

/** For each block, its entry of the largest magnitude: an average would hide signs and outliers. */
class Grid {
  constructor(rows, cols) {
    Object.assign(this, { rows, cols });
    [this.re, this.im, this.sizes] = [0, 0, 0].map(() => new Float64Array(rows * cols));
  }

  offer(block, re, im) {
    const isLarger = sizeOf(re, im) > this.sizes[block];
    if (isLarger) this.set(block, re, im);
    return isLarger;
  }

  set(block, re, im) {
    this.sizes[block] = sizeOf(re, im);
    this.re[block] = re;
    this.im[block] = im;
  }

  get largest() {
    return this.sizes.reduce((most, size) => Math.max(most, size));
  }
}

class Comparison {
  /** `shape` is in BigInts, since a side may pass 2^53. Entry · `scale` / `norm` is the amplitude that is wanted. */
  constructor(matrix, shape, { scale, norm }) {
    this.isImage = isImage(matrix);
    const most = BigInt(MOST_BLOCKS[this.isImage ? "image" : matrix.layout] ?? MOST_BLOCKS.sparse);
    const block = shape.map((side) => (side + most - 1n) / most);
    const [rows, cols] = shape.map((side, axis) => Number((side + block[axis] - 1n) / block[axis]));
    Object.assign(this, { shape, block, cols, scale, norm, isComplex: matrix.dtype === "complex" });
    [this.values, this.amplitudes, this.errors] = [0, 0, 0].map(() => new Grid(rows, cols));
  }

  add(block, re, im, gotRe, gotIm) {
    const [offRe, offIm] = [gotRe - (re * this.scale) / this.norm, gotIm - (im * this.scale) / this.norm];
    // The amplitude shown is that of the entry shown: among equal entries, rounding would pick another.
    const shownIm = this.isComplex ? gotIm : 0;
    if (this.values.offer(block, re, im)) this.amplitudes.set(block, gotRe, shownIm);
    else if (this.values.sizes[block] === 0) this.amplitudes.offer(block, gotRe, shownIm);
    this.errors.offer(block, Math.sqrt(offRe * offRe + offIm * offIm), 0);
  }
}

export function compare(api, matrix, job, signal, progress) {
  const fetched = (path) => (format) => api[format === "npy" ? "send" : "json"]("GET", path, { query: { format }, signal });
  const [values, state] = [`matrices/${matrix.id}/values`, `jobs/${job.id}/statevector`].map(fetched);
  progress(0);
  return (matrix.layout === "dense" ? compareDense : compareSparse)(matrix, values, state, progress);
}

async function compareDense(matrix, fetchValues, fetchState, progress) {
  const [rows, cols] = matrix.shape;
  const width = matrix.padded_shape[1];
  const parts = matrix.dtype === "complex" ? 2 : 1;
  const norm = await normOf(matrix, async (visit) => {
    const values = await NpyStream.open(await fetchValues("npy"));
    for (let left = rows * cols * parts; left > 0; left -= ENTRIES_AT_A_TIME) {
      (await values.numbers(Math.min(left, ENTRIES_AT_A_TIME))).forEach(visit);
    }
  });
  const comparison = new Comparison(matrix, matrix.shape.map(BigInt), norm);
  const [blockRows, blockCols] = comparison.block.map(Number);
  const [values, state] = await Promise.all([fetchValues, fetchState].map((get) => get("npy").then(NpyStream.open)));
  const entriesBefore = (z) => Math.floor(z / width) * cols + Math.min(z % width, cols);
  const breathe = pacer();
  for (let start = 0; start < rows * width; start += ENTRIES_AT_A_TIME) {
    const stop = Math.min(start + ENTRIES_AT_A_TIME, rows * width);
    const entries = await values.numbers(parts * (entriesBefore(stop) - entriesBefore(start)));
    const amplitudes = await state.numbers(2 * (stop - start));
    for (let z = start, entry = 0; z < stop; z++) {
      const col = z % width;
      if (col >= cols) continue;
      const block = Math.floor((z - col) / width / blockRows) * comparison.cols + Math.floor(col / blockCols);
      const at = 2 * (z - start);
      comparison.add(block, entries[entry], parts === 2 ? entries[entry + 1] : 0, amplitudes[at], amplitudes[at + 1]);
      entry += parts;
    }
    progress(stop / (rows * width));
    await breathe();
  }
  return comparison;
}

async function compareSparse(matrix, fetchValues, fetchState, progress) {
  const documents = [fetchValues, fetchState].map((get) => get("coo"));
  const [{ shape, entries }, state] = await Promise.all(documents);
  const norm = await normOf(matrix, (visit) => entries.forEach(({ value, imag }) => [value, imag ?? 0].forEach(visit)));
  const comparison = new Comparison(matrix, shape.map(BigInt), norm);
  const width = BigInt(matrix.padded_shape[1]);
  const indexOf = ({ row, col }) => BigInt(row) * width + BigInt(col);
  const breathe = pacer();
  // Both lists ascend, and either may have a place that the other lacks.
  for (let entry = 0, amplitude = 0, turn = 0; entry < entries.length || amplitude < state.indices.length; turn++) {
    const wantedAt = entry < entries.length ? indexOf(entries[entry]) : Infinity;
    const gotAt = amplitude < state.indices.length ? BigInt(state.indices[amplitude]) : Infinity;
    const z = wantedAt < gotAt ? wantedAt : gotAt;
    const { value = 0, imag = 0 } = wantedAt === z ? entries[entry++] : {};
    const got = gotAt === z ? [state.real[amplitude], state.imag[amplitude++]] : [0, 0];
    const place = [z / width, z % width];
    if (place.every((index, axis) => index < comparison.shape[axis])) {
      const [row, col] = place.map((index, axis) => Number(index / comparison.block[axis]));
      comparison.add(row * comparison.cols + col, value, imag, ...got);
    }
    if (turn % 4096 === 0) {
      progress(entry / entries.length);
      await breathe();
    }
  }
  return comparison;
}

/** The service's norm, unless it is too large or too small for a float to hold it well. */
export async function normOf(matrix, forEachNumber) {
  const norm = matrix.frobenius_norm;
  if (norm !== null && norm > 1e-290) return { scale: 1, norm };
  const scale = norm === null ? 2 ** -1000 : 2 ** 1000;
  let sum = 0;
  await forEachNumber((value) => (sum += (value * scale) ** 2));
  return { scale, norm: Math.sqrt(sum) };
}

/** Gives a function to await now and then, which lets the browser draw and take input. */
function pacer() {
  let since = performance.now();
  return async () => {
    if (performance.now() - since < 30) return;
    // A timer would be slowed to one a second in a hidden tab.
    const { port1, port2 } = new MessageChannel();
    await new Promise((resolve) => {
      port1.onmessage = resolve;
      port2.postMessage(null);
    });
    port1.close();
    since = performance.now();
  };
}
