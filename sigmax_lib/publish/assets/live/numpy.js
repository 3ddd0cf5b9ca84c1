// The part of NumPy that the figures use. The translator reads the names in this table.

import {
  Complex,
  commonShape,
  elementwise,
  fill,
  im,
  NdArray,
  nd,
  range,
  re,
  reduce,
  shaped,
  sizeOf,
  stretch,
  vector,
} from "./arrays.js";
import { fixed } from "./format.js";
import { def, truth } from "./objects.js";
import { py } from "./operators.js";

const flat = (x) => nd(x).data;
const ofReal = (single) =>
  elementwise((x) => {
    if (x instanceof Complex) throw new TypeError("a complex argument");
    return single(x);
  });
const reduction = (fromLane) => def("a axis", (a, axis) => reduce(a, axis, fromLane));
const broadcast = (x, shape) => shaped(shape, stretch(nd(x), shape));
const where = elementwise((test, a, b) => (truth(test) ? a : b));

// The place of the first NaN, or else of the first value that no other beats.
const best = (sign) => (lane) => {
  let found = 0;
  for (let k = 1; k < lane.length && !Number.isNaN(lane[found]); k++) {
    if (!(sign * lane[k] <= sign * lane[found])) found = k;
  }
  return found;
};

// A type of number: it converts one value, and `holds` tells its instances.
export const numberType = (cast, holds) => Object.assign((...x) => cast(...x), { cast, holds });
const whole = numberType(Math.trunc, Number.isInteger);

const asarray = def("a dtype copy", (a, dtype) => {
  const { shape, data } = nd(a);
  return shaped(shape, dtype ? data.map((value) => dtype.cast(value)) : data);
});

function interpolate(x, xs, ys) {
  const after = xs.findIndex((one) => one >= x);
  if (Number.isNaN(x)) return x;
  if (after <= 0 || xs[after] === x) return ys.at(after);
  const slope = (ys[after] - ys[after - 1]) / (xs[after] - xs[after - 1]);
  return ys[after - 1] + slope * (x - xs[after - 1]);
}

export const numpy = {
  inf: Infinity,
  nan: NaN,
  newaxis: null,
  pi: Math.PI,
  float64: numberType(Number),
  integer: whole,
  intp: whole,
  ndarray: { holds: (value) => value instanceof NdArray },

  abs: elementwise((z) => (z instanceof Complex ? Math.sqrt(z.re ** 2 + z.im ** 2) : Math.abs(z))),
  add: (a, b) => py.Add(asarray(a), b),
  angle: elementwise((z) => Math.atan2(im(z), re(z))),
  arctan: ofReal(Math.atan),
  ceil: ofReal(Math.ceil),
  clip: elementwise((x, low, high) => Math.min(Math.max(x, low), high)),
  conj: elementwise((z) => (z instanceof Complex ? new Complex(z.re, -z.im) : z)),
  degrees: ofReal((x) => x * (180 / Math.PI)),
  floor: ofReal(Math.floor),
  imag: elementwise(im),
  isfinite: elementwise((z) => Number.isFinite(re(z)) && Number.isFinite(im(z))),
  isinf: elementwise((z) => Math.abs(re(z)) === Infinity || Math.abs(im(z)) === Infinity),
  isnan: elementwise((z) => Number.isNaN(re(z)) || Number.isNaN(im(z))),
  log10: ofReal(Math.log10),
  maximum: elementwise(Math.max),
  minimum: elementwise(Math.min),
  real: elementwise(re),
  round: def("a decimals", (a, digits = 0) => ofReal((x) => +fixed(x, digits))(a)),
  sqrt: ofReal(Math.sqrt),
  square: (a) => py.Pow(a, 2),
  where,

  all: reduction((lane) => lane.every(truth)),
  any: reduction((lane) => lane.some(truth)),
  argmax: reduction(best(1)),
  argmin: reduction(best(-1)),
  max: reduction((lane) => lane[best(1)(lane)]),
  min: reduction((lane) => lane[best(-1)(lane)]),
  sum: reduction((lane) => lane.reduce((a, b) => py.Add(a, b), 0)),

  append: def("a b", (a, b) => vector([...flat(a), ...flat(b)])),
  arange: def("a b", (a, b) => vector(b === undefined ? range(0, a) : range(a, b))),
  array: asarray,
  asarray,
  broadcast_arrays: def("*all", (all) => {
    const shape = commonShape(all.map(numpy.shape));
    return all.map((one) => broadcast(one, shape));
  }),
  broadcast_shapes: def("*shapes", commonShape),
  broadcast_to: def("a shape", broadcast),
  concatenate: def("parts", (parts) => nd(parts.flatMap((part) => [...part]))),
  diff: def("a prepend", (a, prepend = []) => {
    const values = [...flat(prepend), ...flat(a)];
    return vector(values.slice(1).map((value, k) => value - values[k]));
  }),
  full: def("shape value dtype", (shape, value) => broadcast(value, flat(shape))),
  interp: def("x xs ys", (x, xs, ys) => ofReal((at) => interpolate(at, flat(xs), flat(ys)))(x)),
  isin: def("a among", (a, among) => ofReal((one) => flat(among).includes(one))(a)),
  linspace: def("start stop num", (start, stop, num) =>
    vector(fill(num, (k) => (k < num - 1 ? start + k * ((stop - start) / (num - 1)) : stop))),
  ),
  ndim: (a) => nd(a).shape.length,
  ravel: (a) => vector(flat(a)),
  reshape: def("a *shape", (a, given) => {
    const [shape, data] = [given.flat(), flat(a)];
    const lengths = shape.map((length) => (length < 0 ? data.length / -sizeOf(shape) : length));
    return shaped(lengths, data);
  }),
  select: def("tests choices default", (tests, choices, otherwise) =>
    tests.reduceRight((rest, test, k) => where(test, choices[k], rest), otherwise),
  ),
  shape: (a) => nd(a).shape,
  size: (a) => flat(a).length,
  take_along_axis: def("a places axis", (a, places, axis) => {
    if (axis !== 0) throw new TypeError("only along the first axis");
    const inner = sizeOf(a.shape.slice(1));
    const data = places.data.map((row, k) => a.data[row * inner + (k % inner)]);
    return shaped(places.shape, data);
  }),
  union1d: def("a b", (a, b) =>
    vector([...new Set([...flat(a), ...flat(b)])].sort((x, y) => x - y)),
  ),
};
