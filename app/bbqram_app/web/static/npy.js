// Reads the service's .npy answers (version 1, little-endian, 64 bits) piece by piece, in bounded memory.

import { Problem } from "./api.js";

const ARRAYS = { f: Float64Array, c: Float64Array, i: BigInt64Array, u: BigUint64Array };

export class NpyStream {
  #reader;
  #Numbers;
  #rest = new Uint8Array(0);

  static async open(response) {
    const stream = new NpyStream();
    stream.#reader = response.body.getReader();
    const headerLength = new DataView(await stream.#bytes(10)).getUint16(8, true);
    const header = new TextDecoder().decode(await stream.#bytes(headerLength));
    stream.#Numbers = ARRAYS[header.match(/'descr': *'.(\w)/)[1]];
    return stream;
  }

  /** The next `count` numbers. A complex number is two, and a table's words are BigInts. */
  async numbers(count) {
    return new this.#Numbers(await this.#bytes(8 * count));
  }

  close() {
    return this.#reader.cancel();
  }

  async #bytes(count) {
    const bytes = new Uint8Array(count);
    for (let filled = 0; filled < count; ) {
      if (!this.#rest.length) {
        const { done, value } = await this.#reader.read();
        if (done) throw new Problem("The service's answer was cut off.");
        this.#rest = value;
      }
      const piece = this.#rest.subarray(0, count - filled);
      bytes.set(piece, filled);
      filled += piece.length;
      this.#rest = this.#rest.subarray(piece.length);
    }
    return bytes.buffer;
  }
}
