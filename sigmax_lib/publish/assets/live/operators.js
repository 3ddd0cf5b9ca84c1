// Python's operators, under the names that its syntax tree gives them.

import {
  Complex,
  elementwise,
  im,
  NdArray,
  partwise,
  pick,
  place,
  range,
  re,
  Slice,
} from "./arrays.js";
import { Dict, truth } from "./objects.js";

const plus = elementwise(
  (a, b) => a + b,
  (out, a, b, i, j) => {
    for (let k = 0; k < out.length; k++) out[k] = a[k & i] + b[k & j];
  },
);
const minus = elementwise(
  (a, b) => a - b,
  (out, a, b, i, j) => {
    for (let k = 0; k < out.length; k++) out[k] = a[k & i] - b[k & j];
  },
);
const times = elementwise(
  (a, b) => a * b,
  (out, a, b, i, j) => {
    for (let k = 0; k < out.length; k++) out[k] = a[k & i] * b[k & j];
  },
);
const over = elementwise(
  (a, b) => a / b,
  (out, a, b, i, j) => {
    for (let k = 0; k < out.length; k++) out[k] = a[k & i] / b[k & j];
  },
);
const dot = elementwise(
  (a, b, c, d) => a * b + c * d,
  (out, a, b, c, d, i, j, m, n) => {
    for (let k = 0; k < out.length; k++) out[k] = a[k & i] * b[k & j] + c[k & m] * d[k & n];
  },
);
const cross = elementwise(
  (a, b, c, d) => a * b - c * d,
  (out, a, b, c, d, i, j, m, n) => {
    for (let k = 0; k < out.length; k++) out[k] = a[k & i] * b[k & j] - c[k & m] * d[k & n];
  },
);

const anyComplex = (a, b) => a instanceof Complex || b instanceof Complex;
const eachPart = (real) => (a, b) =>
  anyComplex(a, b) ? new Complex(real(re(a), re(b)), real(im(a), im(b))) : real(a, b);
export const squaredSize = (z) => dot(z.re, z.re, z.im, z.im);
export const add = eachPart(plus);

function multiply(a, b) {
  if (!(b instanceof Complex)) return partwise(times)(a, b);
  if (!(a instanceof Complex)) return multiply(b, a);
  return new Complex(cross(a.re, b.re, a.im, b.im), dot(a.re, b.im, a.im, b.re));
}

function divide(a, b) {
  if (!(b instanceof Complex)) return partwise(over)(a, b);
  const above = new Complex(dot(re(a), b.re, im(a), b.im), cross(im(a), b.re, re(a), b.im));
  return divide(above, squaredSize(b));
}

const power = elementwise((a, b) => (a === 10 && Number.isInteger(b) ? +`1e${b}` : a ** b));
const both = elementwise((a, b) => a && b);
const either = elementwise((a, b) => a || b);

const not = elementwise((a) => !a);
const eachSame = elementwise((a, b) => (typeof a === "string" ? a === b : +a === +b));
const anyArray = (a, b) => a instanceof NdArray || b instanceof NdArray;

function equal(a, b) {
  if (anyComplex(a, b)) return both(eachSame(re(a), re(b)), eachSame(im(a), im(b)));
  if (anyArray(a, b)) return eachSame(a, b);
  if (Array.isArray(a) && Array.isArray(b)) {
    return a.length === b.length && a.every((one, k) => equal(one, b[k]));
  }
  return [a, b].every((x) => typeof x === "number" || typeof x === "boolean") ? +a === +b : a === b;
}

export const py = {
  Add: (a, b) => (Array.isArray(a) && Array.isArray(b) ? [...a, ...b] : add(a, b)),
  Sub: eachPart(minus),
  Mult: (a, b) => {
    if (typeof a === "string") return a.repeat(b);
    return Array.isArray(a) && !anyArray(a, b) ? range(0, +b).flatMap(() => a) : multiply(a, b);
  },
  Div: divide,
  FloorDiv: elementwise((a, b) => Math.floor(a / b)),
  Pow: (a, b) => (b === 2 ? multiply(a, a) : power(a, b)),
  USub: (a) => multiply(a, -1),
  UAdd: (a) => a,
  Invert: not,
  BitAnd: both,
  BitOr: (a, b) => {
    if (a instanceof Dict) return new Dict([...a.entries(), ...b.entries()]);
    return a.holds ? { holds: (value) => a.holds(value) || b.holds(value) } : either(a, b);
  },
  And: (a, b) => (truth(a) ? b() : a),
  Or: (a, b) => (truth(a) ? a : b()),
  Eq: equal,
  NotEq: (a, b) => not(equal(a, b)),
  Lt: elementwise((a, b) => a < b),
  LtE: elementwise((a, b) => a <= b),
  Gt: elementwise((a, b) => a > b),
  GtE: elementwise((a, b) => a >= b),
  Is: (a, b) => a === b,
  IsNot: (a, b) => a !== b,
  In: (a, b) => (typeof b === "string" ? b.includes(a) : [...b].some((one) => equal(a, one))),
  NotIn: (a, b) => !py.In(a, b),
  item: (owner, ...keys) => {
    const [key] = keys;
    if (owner instanceof Dict && !owner.has(key)) throw new RangeError(`there is no key ${key}`);
    if (owner instanceof Dict) return owner.get(key);
    if (!keys.length || !(Array.isArray(owner) || typeof owner === "string")) {
      return pick(owner, keys);
    }
    if (!(key instanceof Slice)) return owner[place(key, owner.length)];
    const items = key.places(owner.length).map((k) => owner[k]);
    return Array.isArray(owner) ? items : items.join("");
  },
  setItem: (dict, key, value) => dict.set(key, value),
};
