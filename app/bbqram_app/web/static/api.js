// Calls to the service. Paths start from where this file came from, so the page also works under a proxy's prefix.

const ROOT = new URL("..", import.meta.url);

export class Problem extends Error {
  constructor(detail, status = 0) {
    super(detail);
    this.status = status;
  }
}

export class Api {
  /** `key` gives the API key as it now is, or "". */
  constructor(key) {
    this.key = key;
  }

  async send(method, path, { query = {}, body, signal, keepalive } = {}) {
    const key = this.key();
    if (!/^[ -~]*$/.test(key)) throw new Problem("An API key is printable ASCII, and this one is not.", 401);
    const headers = key ? { Authorization: `Bearer ${key}` } : {};
    if (body?.constructor === Object) [body, headers["Content-Type"]] = [toJson(body), "application/json"];
    if (body instanceof Blob) headers["Content-Type"] = "application/octet-stream"; // Its content decides its format.
    let response;
    try {
      response = await fetch(url(path, query), { method, headers, body, signal, keepalive, cache: "no-store" });
    } catch {
      signal?.throwIfAborted();
      const orFile = body instanceof File ? " If the file has changed since you chose it, choose it again." : "";
      throw new Problem(`The service could not be reached. Is it running?${orFile}`);
    }
    if (response.ok) return response;
    const problem = await response.json().catch(() => ({}));
    if (problem.code === "missing_key") throw new Problem("This service needs an API key. Enter yours.", 401);
    throw new Problem(problem.detail ?? `The service answered ${response.status}.`, response.status);
  }

  async json(method, path, options) {
    return fromJson(await (await this.send(method, path, options)).text());
  }
}

export function url(path, query) {
  const address = new URL(path, ROOT);
  address.search = new URLSearchParams(query);
  return address.pathname + address.search;
}

/** Unlike JSON.stringify, it takes BigInts. */
function toJson(value) {
  if (typeof value === "bigint") return String(value);
  if (Array.isArray(value)) return `[${value.map(toJson)}]`;
  if (value?.constructor !== Object) return JSON.stringify(value);
  return `{${Object.entries(value).map(([name, item]) => `${JSON.stringify(name)}:${toJson(item)}`)}}`;
}

/** Unlike JSON.parse, it keeps an integer that a float might round as decimal text. */
function fromJson(text) {
  if (!/[:,[]\s*-?\d{16}/.test(text)) return JSON.parse(text);
  const quoted = (token) => (/^-?\d{16,}$/.test(token) ? `"${token}"` : token);
  return JSON.parse(text.replace(/"(?:[^"\\]|\\.)*"|[-\d][-+.\deE]*/g, quoted));
}
