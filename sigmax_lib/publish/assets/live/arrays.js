// Arrays of one or two dimensions, and complex numbers. An array of none is a plain value.

export class Nd {
  constructor(shape, data, isMask = false) {
    this.shape = shape;
    this.data = data; // a Float64Array; in a mask, 0 and 1
    this.isMask = isMask;
  }

  [Symbol.iterator]() {
    const { shape, data, isMask } = this;
    const row = (_, k) =>
      new Nd([shape[1]], data.subarray(k * shape[1], (k + 1) * shape[1]), isMask);
    if (shape.length > 1) return Array.from({ length: shape[0] }, row).values();
    return (isMask ? Array.from(data, Boolean) : data).values();
  }
}

// The parts are two numbers, or two arrays of one shape.
export class Complex {
  constructor(re, im) {
    const alike = typeof re === "number" ? typeof im === "number" : `${re.shape}` === `${im.shape}`;
    this.re = alike ? re : first(re, im);
    this.im = alike ? im : first(im, re);
  }

  [Symbol.iterator]() {
    return Array.from(this.re, (x, k) => new Complex(x, this.im.data[k])).values();
  }
}

export const re = (z) => (z instanceof Complex ? z.re : z);
export const im = (z) => (z instanceof Complex ? z.im : 0);
export const product = (lengths) => lengths.reduce((a, b) => a * b, 1);

// A real value, or a list of values or of rows, as an Nd.
export function nd(x) {
  if (x instanceof Nd) return x;
  if (!Array.isArray(x)) return new Nd([], Float64Array.of(x), typeof x === "boolean");
  const { shape, isMask } = nd(x[0] ?? 0);
  return new Nd([x.length, ...shape], shape.length ? joined(x) : Float64Array.from(x), isMask);
}

export const joined = (parts) => Float64Array.from([].concat(...parts.map((x) => [...nd(x).data])));

export function commonShape(shapes) {
  const longest = shapes.reduce((a, b) => (b.length > a.length ? b : a), []);
  const along = (back) => shapes.map((one) => one.at(back) ?? 1).find((length) => length !== 1);
  if (longest.length > 2) throw new TypeError("more than two dimensions");
  return longest.map((_, k) => along(k - longest.length) ?? 1);
}

// An array's data, and its steps from row to row and from column to column.
function steps({ shape, data }) {
  return [data, shape.at(-2) > 1 ? shape.at(-1) : 0, shape.at(-1) > 1 ? 1 : 0];
}

function prepare(single, values) {
  const arrays = values.map((x) => nd(x ?? 0));
  const shape = commonShape(arrays.map((one) => one.shape));
  const sample = single(...arrays.map(({ data, isMask }) => (isMask ? !!data[0] : data[0])));
  const out = new Nd(shape, new Float64Array(product(shape)), typeof sample === "boolean");
  return [out, out.data, shape.at(-1), ...arrays.flatMap(steps)];
}

// A function of up to three real values, made to broadcast over arrays.
export const lift = (single) => (a, b, c) => {
  if (typeof a !== "object" && typeof b !== "object" && typeof c !== "object")
    return single(a, b, c);
  const [out, data, columns, p, pDown, pRight, q, qDown, qRight, r, rDown, rRight] = prepare(
    single,
    [a, b, c],
  );
  for (let n = 0, i = 0; n < data.length; i++) {
    for (let k = 0; k < columns; k++) {
      data[n++] = +single(
        p[i * pDown + k * pRight],
        q[i * qDown + k * qRight],
        r[i * rDown + k * rRight],
      );
    }
  }
  return out;
};

// Its first value, broadcast with the others.
export const first = lift((x) => x);
