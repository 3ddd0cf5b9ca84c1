// The part of NumPy that the figures use. The translator reads the names in this table.

import {
  broadcast,
  broadcastTo,
  Complex,
  commonShape,
  elementwise,
  fill,
  im,
  joined,
  NdArray,
  nd,
  partwise,
  range,
  re,
  reduce,
  shaped,
  shapeOf,
  sizeOf,
  vector,
} from "./arrays.js";
import { fixed } from "./format.js";
import { def, truth } from "./objects.js";
import { add, py, squaredSize } from "./operators.js";

const flat = (x) => nd(x).data;
const reduction = (fromLane) => def("a axis", (a, axis) => reduce(a, axis, fromLane));
const sqrt = elementwise(Math.sqrt);
const ofEitherPart = (test) => (z) =>
  z instanceof Complex ? py.BitOr(test(z.re), test(z.im)) : test(z);
const choose = elementwise((test, a, b) => (truth(test) ? a : b));

function where(test, a, b) {
  if (!(a instanceof Complex || b instanceof Complex)) return choose(test, a, b);
  return new Complex(choose(test, re(a), re(b)), choose(test, im(a), im(b)));
}

// The place of the first NaN, or else of the first value that no other beats.
function best(lane, sign) {
  let found = 0;
  for (let k = 1; k < lane.length && !Number.isNaN(lane[found]); k++) {
    if (!(sign * lane[k] <= sign * lane[found])) found = k;
  }
  return found;
}

// A type of number: it converts a value, `cast` converts an array, and `holds` tells its instances.
export const numberType = (convert, cast, holds) =>
  Object.assign((...x) => convert(...x), { cast, holds });
export const toReal = (a) => (typeof flat(a)[0] === "number" ? a : add(a, 0));
const whole = numberType(Math.trunc, elementwise(Math.trunc), Number.isInteger);

const asarray = def("a dtype copy", (a, dtype) => {
  const array = Array.isArray(a) ? nd(a) : a;
  return dtype ? dtype.cast(array) : array;
});

function interpolate(x, xs, ys) {
  if (Number.isNaN(x)) return x;
  const after = xs.findIndex((one) => one >= x);
  if (after <= 0 || xs[after] === x) return ys.at(after);
  const slope = (ys[after] - ys[after - 1]) / (xs[after] - xs[after - 1]);
  return ys[after - 1] + slope * (x - xs[after - 1]);
}

export const numpy = {
  inf: Infinity,
  nan: NaN,
  newaxis: null,
  pi: Math.PI,
  float64: numberType(Number, toReal),
  integer: whole,
  intp: whole,
  ndarray: { holds: (value) => re(value) instanceof NdArray },

  abs: (z) => (z instanceof Complex ? sqrt(squaredSize(z)) : elementwise(Math.abs)(z)),
  add,
  angle: (z) => elementwise(Math.atan2)(im(z), re(z)),
  arctan: elementwise(Math.atan),
  ceil: elementwise(Math.ceil),
  clip: elementwise((x, low, high) => Math.min(Math.max(x, low), high)),
  conj: (z) => (z instanceof Complex ? new Complex(z.re, py.USub(z.im)) : z),
  degrees: (x) => py.Mult(x, 180 / Math.PI),
  floor: elementwise(Math.floor),
  imag: (z) => broadcastTo(im(z), shapeOf(z)),
  isfinite: (z) => py.Invert(ofEitherPart(elementwise((x) => !Number.isFinite(+x)))(z)),
  isinf: ofEitherPart(elementwise((x) => Math.abs(x) === Infinity)),
  isnan: ofEitherPart(elementwise(Number.isNaN)),
  log10: elementwise(Math.log10),
  maximum: elementwise((a, b) => Math.max(a, b)),
  minimum: elementwise((a, b) => Math.min(a, b)),
  real: re,
  round: def("a decimals", (a, digits = 0) => elementwise((x) => +fixed(x, digits))(a)),
  sqrt,
  square: (a) => py.Pow(a, 2),
  where,

  all: reduction((lane) => lane.every(truth)),
  any: reduction((lane) => lane.some(truth)),
  argmax: reduction((lane) => best(lane, 1)),
  argmin: reduction((lane) => best(lane, -1)),
  max: reduction((lane) => lane[best(lane, 1)]),
  min: reduction((lane) => lane[best(lane, -1)]),
  sum: reduction((lane) => lane.reduce((a, b) => a + b, 0)),

  append: def("a b", (a, b) => joined([a, b])),
  arange: def("a b", (a, b) => nd(b === undefined ? range(0, a) : range(a, b))),
  array: asarray,
  asarray,
  broadcast_arrays: def("*all", broadcast),
  broadcast_shapes: def("*shapes", commonShape),
  broadcast_to: def("a shape", broadcastTo),
  concatenate: def("parts", (parts) =>
    numpy.reshape(joined(parts), -1, ...shapeOf(parts[0]).slice(1)),
  ),
  diff: def("a prepend", (a, prepend = []) => {
    const { data } = joined([prepend, a]);
    return py.Sub(vector(data.slice(1)), vector(data.slice(0, -1)));
  }),
  full: def("shape value dtype", (shape, value) => broadcastTo(value, [shape].flat())),
  interp: def("x xs ys", (x, xs, ys) =>
    elementwise((at) => interpolate(at, flat(xs), flat(ys)))(x),
  ),
  isin: def("a among", (a, among) => elementwise((one) => flat(among).includes(one))(a)),
  linspace: def("start stop num", (start, stop, num) =>
    vector(fill(num, (k) => (k < num - 1 ? start + k * ((stop - start) / (num - 1)) : stop))),
  ),
  ndim: (a) => shapeOf(a).length,
  ravel: partwise((a) => vector(flat(a))),
  reshape: partwise(
    def("a *shape", (a, given) => {
      const [shape, data] = [given.flat(), flat(a)];
      const lengths = shape.map((length) => (length < 0 ? data.length / -sizeOf(shape) : length));
      return shaped(lengths, data);
    }),
  ),
  select: def("tests choices default", (tests, choices, otherwise) =>
    tests.reduceRight((rest, test, k) => where(test, choices[k], rest), otherwise),
  ),
  shape: shapeOf,
  size: (a) => sizeOf(shapeOf(a)),
  take_along_axis: def("a places axis", (a, { shape, data }, axis) => {
    if (axis !== 0) throw new TypeError("only along the first axis");
    const inner = sizeOf(a.shape.slice(1));
    return shaped(
      shape,
      fill(data.length, (k) => a.data[data[k] * inner + (k % inner)]),
    );
  }),
  union1d: def("a b", (a, b) =>
    vector(
      joined([a, b])
        .data.sort()
        .filter((x, k, all) => x !== all[k - 1]),
    ),
  ),
};
