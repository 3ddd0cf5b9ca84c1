// The part of Python's own library that the figures use. The translator reads these tables' names.

import { Complex, elementwise, im, nd, range, re, ValueError } from "./arrays.js";
import { fixed, format } from "./format.js";
import { numberType, numpy, toReal } from "./numpy.js";
import { Dict, def, Instance, kw, truth } from "./objects.js";
import { py } from "./operators.js";

function toFloat(value) {
  if (typeof value !== "string") return +nd(value).data[0];
  const text = value.trim().replace(/^([+-]?)inf$/, "$1Infinity");
  if (/^[+-]?((\d+\.?\d*|\.\d+)(e[+-]?\d+)?|Infinity|nan)$/i.test(text)) return Number(text);
  throw new ValueError(`${value} is not a number`);
}

function toWhole(value) {
  if (!Number.isFinite(value)) throw new ValueError("A value is too large or too small.");
  return value + 0; // Python's whole numbers have no −0
}

const toComplex = (a, b = 0) =>
  typeof a === "string" ? new Complex(toFloat(a), 0) : new Complex(re(a), py.Add(im(a), b));
const extreme = (beats) =>
  def("*values", (values) =>
    (values.length > 1 ? values : [...values[0]]).reduce((a, b) => (beats(b, a) ? b : a)),
  );
const list = (items = []) => [...items];
const withInstances = (make, holds) => Object.assign(make, { holds });
const vars = (self) => new Dict(Object.entries(self));

export const builtins = {
  ValueError: (message) => new ValueError(message),
  abs: numpy.abs,
  all: (items) => list(items).every(truth),
  any: (items) => list(items).some(truth),
  bool: numberType(truth, elementwise(truth), (value) => typeof value === "boolean"),
  complex: numberType(toComplex, toComplex, (value) => value instanceof Complex),
  dict: withInstances(
    (pairs = []) => new Dict(pairs instanceof Dict ? pairs.entries() : pairs),
    (value) => value instanceof Dict,
  ),
  enumerate: (items) => list(items).map((item, k) => [k, item]),
  float: numberType(toFloat, toReal, (value) => typeof value === "number"),
  getattr: attr,
  int: numberType((value) => toWhole(Math.trunc(value)), numpy.intp.cast, Number.isInteger),
  isinstance: (value, kind) => kind.holds(value),
  len: (items) => list(items).length,
  list,
  map: (change, items) => list(items).map((item) => change(item)),
  max: extreme((a, b) => a > b),
  min: extreme((a, b) => a < b),
  range: (a, b, step) => (b === undefined ? range(0, a) : range(a, b, step)),
  round: (x, digits) => (digits === undefined ? toWhole(+fixed(x, 0)) : +fixed(x, digits)),
  setattr: Reflect.set,
  str: (value) => format(value, ""),
  sum: def("items", (items) => list(items).reduce(py.Add, 0)),
  tuple: list,
  vars,
  zip: def("*all strict", (all) => {
    const lists = all.map((items) => list(items));
    return range(0, Math.min(...lists.map((one) => one.length))).map((k) =>
      lists.map((one) => one[k]),
    );
  }),
};

export const math = {
  inf: Infinity,
  nan: NaN,
  pi: Math.PI,
  ceil: (x) => toWhole(Math.ceil(x)),
  floor: (x) => toWhole(Math.floor(x)),
  isclose: def(
    "a b rel_tol",
    (a, b, share = 1e-9) => Math.abs(a - b) <= share * Math.max(Math.abs(a), Math.abs(b)),
  ),
  isfinite: Number.isFinite,
  isnan: Number.isNaN,
  log10: Math.log10,
  log2: Math.log2,
  sqrt: Math.sqrt,
};

export const dataclasses = {
  replace: def("_self **changes", (self, changes) =>
    Instance.kindOf(self)(kw(py.BitOr(vars(self), changes))),
  ),
};

export const typing = {
  get_args: list,
};

const KINDS = { boolean: "b", number: "f", object: "c", string: "U" };

export const properties = {
  dtype: (a) => (a instanceof Complex ? a : (nd(a).data[0] ?? 0)), // which only `kind` is asked of
  kind: (sample) => KINDS[typeof sample],
  flat: numpy.ravel,
  imag: numpy.imag,
  ndim: numpy.ndim,
  real: numpy.real,
  shape: numpy.shape,
  size: numpy.size,
};

export const methods = {
  all: numpy.all,
  any: numpy.any,
  argmax: numpy.argmax,
  argmin: numpy.argmin,
  astype: numpy.asarray,
  conj: numpy.conj,
  item: (a) => numpy.reshape(a),
  max: numpy.max,
  min: numpy.min,
  reshape: numpy.reshape,
  sum: numpy.sum,
  tolist: list,

  append: (items, item) => items.push(item),
  fromkeys: (_, keys, value = null) => new Dict(list(keys).map((key) => [key, value])),
  get: (dict, key, otherwise = null) => (dict.has(key) ? dict.get(key) : otherwise),
  items: (dict) => [...dict.entries()],
  values: (dict) => [...dict.values()],

  endswith: (text, ends) => [ends].flat().some((end) => text.endsWith(end)),
  join: (glue, pieces) => list(pieces).join(glue),
  lower: (text) => text.toLowerCase(),
  removesuffix: (text, end) => (end && text.endsWith(end) ? text.slice(0, -end.length) : text),
  replace: (text, old, anew) => text.split(old).join(anew),
  rstrip: def("text", (text) => text.trimEnd()),
  split: def("text mark", (text, mark) => (mark ? text.split(mark) : (text.match(/\S+/g) ?? []))),
  startswith: (text, starts) => [starts].flat().some((start) => text.startsWith(start)),
  strip: def("text", (text) => text.trim()),
};

export function attr(owner, name) {
  if (owner instanceof Instance) return Instance.attribute(owner, name);
  if (Object.hasOwn(properties, name)) return properties[name](owner);
  return (...values) => methods[name](owner, ...values);
}
