// Python's operators, under the names that its syntax tree gives them.

import { Complex, elementwise, fill, im, NdArray, pick, place, re, Slice } from "./arrays.js";
import { Dict, truth } from "./objects.js";

const arithmetic = (real, complex) =>
  elementwise((a, b) =>
    a instanceof Complex || b instanceof Complex ? complex(re(a), im(a), re(b), im(b)) : real(a, b),
  );

function quotient(a, b, c, d) {
  if (c === 0 && d === 0) return new Complex(a / 0, b / 0);
  const size = c * c + d * d;
  return new Complex((a * c + b * d) / size, (b * c - a * d) / size);
}

const add = arithmetic(
  (a, b) => a + b,
  (a, b, c, d) => new Complex(a + c, b + d),
);
const multiply = arithmetic(
  (a, b) => a * b,
  (a, b, c, d) => new Complex(a * c - b * d, a * d + b * c),
);
const power = elementwise((a, b) => {
  if (b === 2) return a instanceof Complex ? multiply(a, a) : a * a;
  if (a instanceof Complex || b instanceof Complex) throw new TypeError("a complex power");
  return a === 10 && Number.isInteger(b) ? +`1e${b}` : a ** b;
});
const either = elementwise((a, b) => a || b);

function same(a, b) {
  if (Array.isArray(a) && Array.isArray(b)) {
    return a.length === b.length && a.every((one, k) => same(one, b[k]));
  }
  const numeric = (x) => x instanceof Complex || typeof x === "number" || typeof x === "boolean";
  return numeric(a) && numeric(b) ? re(a) === re(b) && im(a) === im(b) : a === b;
}

const eachSame = elementwise(same);
const not = elementwise((a) => !a);
const anyArray = (a, b) => a instanceof NdArray || b instanceof NdArray;

export const py = {
  Add: (a, b) => (Array.isArray(a) && Array.isArray(b) ? [...a, ...b] : add(a, b)),
  Sub: arithmetic(
    (a, b) => a - b,
    (a, b, c, d) => new Complex(a - c, b - d),
  ),
  Mult: (a, b) => {
    if (typeof a === "string") return a.repeat(b);
    return Array.isArray(a) && !anyArray(a, b) ? fill(+b, () => a).flat() : multiply(a, b);
  },
  Div: arithmetic((a, b) => a / b, quotient),
  FloorDiv: elementwise((a, b) => Math.floor(a / b)),
  Mod: elementwise((a, b) => a - b * Math.floor(a / b)),
  Pow: power,
  USub: elementwise((a) => (a instanceof Complex ? new Complex(-a.re, -a.im) : -a)),
  UAdd: (a) => a,
  Invert: not,
  BitAnd: elementwise((a, b) => a && b),
  BitOr: (a, b) => {
    if (a instanceof Dict) return new Dict([...a.entries(), ...b.entries()]);
    return a.holds ? { holds: (value) => a.holds(value) || b.holds(value) } : either(a, b);
  },
  And: (a, b) => (truth(a) ? b() : a),
  Or: (a, b) => (truth(a) ? a : b()),
  Eq: (a, b) => (anyArray(a, b) ? eachSame(a, b) : same(a, b)),
  NotEq: (a, b) => not(py.Eq(a, b)),
  Lt: elementwise((a, b) => a < b),
  LtE: elementwise((a, b) => a <= b),
  Gt: elementwise((a, b) => a > b),
  GtE: elementwise((a, b) => a >= b),
  Is: (a, b) => a === b,
  IsNot: (a, b) => a !== b,
  In: (a, b) => (typeof b === "string" ? b.includes(a) : [...b].some((one) => same(a, one))),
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
