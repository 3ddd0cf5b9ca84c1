// Complex numbers and arrays, as NumPy has them. An array of no dimensions is a plain value.

export class ValueError extends Error {}
export const ELLIPSIS = Symbol("...");

export class Complex {
  constructor(re, im) {
    this.re = re;
    this.im = im;
  }
}

export const re = (z) => (z instanceof Complex ? z.re : +z);
export const im = (z) => (z instanceof Complex ? z.im : 0);

export class Slice {
  constructor(start, stop, step) {
    Object.assign(this, { start, stop, step });
  }

  places(length) {
    const step = this.step ?? 1;
    const [first, last] = step > 0 ? [0, length] : [length - 1, -1];
    const within = (k) => [first, last, k < 0 ? k + length : k].sort((a, b) => a - b)[1];
    const start = this.start === null ? first : within(this.start);
    return range(start, this.stop === null ? last : within(this.stop), step);
  }
}

export class NdArray {
  constructor(shape, data) {
    this.shape = shape;
    this.data = data;
  }

  *[Symbol.iterator]() {
    for (let k = 0; k < this.shape[0]; k++) yield pick(this, [k]);
  }
}

export function fill(length, value) {
  const data = new Array(Math.max(length, 0));
  for (let k = 0; k < length; k++) data[k] = value(k);
  return data;
}

export const range = (start, stop, step = 1) =>
  fill(Math.ceil((stop - start) / step), (k) => start + k * step);
export const sizeOf = (shape) => shape.reduce((a, b) => a * b, 1);
export const isMany = (x) => x instanceof NdArray || Array.isArray(x);
export const shaped = (shape, data) => (shape.length ? new NdArray(shape, data) : data[0]);
export const vector = (data) => new NdArray([data.length], data);

// Any value, list or list of lists as an NdArray.
export function nd(x) {
  if (x instanceof NdArray) return x;
  if (!Array.isArray(x)) return new NdArray([], [x]);
  const rows = x.map(nd);
  const data = rows.flatMap((row) => row.data);
  return new NdArray([x.length, ...(rows[0]?.shape ?? [])], data);
}

export function commonShape(shapes) {
  const count = Math.max(0, ...shapes.map((shape) => shape.length));
  return fill(count, (axis) => {
    const lengths = shapes.map((shape) => shape[shape.length - count + axis] ?? 1);
    const length = lengths.find((one) => one !== 1) ?? 1;
    if (lengths.some((one) => one !== 1 && one !== length)) throw new ValueError("unequal shapes");
    return length;
  });
}

// An array's data, repeated to fill a larger shape.
export function stretch(array, shape) {
  let { data } = array;
  let block = 1;
  for (let back = 1; back <= shape.length; back++) {
    const [from, times, size] = [data, shape.at(-back), block];
    if ((array.shape.at(-back) ?? 1) !== times) {
      data = fill(from.length * times, (k) => from[((k / (size * times)) | 0) * size + (k % size)]);
    }
    block *= times;
  }
  return data;
}

// A function of up to three single values, made to work on arrays.
export const elementwise =
  (single) =>
  (...values) => {
    if (values.length !== single.length) throw new TypeError("wrong number of arguments");
    if (!values.some(isMany)) return single(...values);
    const arrays = values.map(nd);
    const shape = commonShape(arrays.map((array) => array.shape));
    const [a, b = a, c = a] = arrays.map((array) => stretch(array, shape));
    const data = fill(a.length, (k) => single(a[k], b[k], c[k]));
    return new NdArray(shape, data);
  };

// One value from each lane along an axis, or from all values if no axis is given.
export function reduce(x, axis, fromLane) {
  const { shape, data } = nd(x);
  if (axis === undefined || axis === null) return fromLane(data);
  const [length, inner] = [shape.at(axis), sizeOf(shape.slice(axis).slice(1))];
  const lane = (k) =>
    fill(length, (n) => data[(k - (k % inner)) * length + n * inner + (k % inner)]);
  const rest = shape.filter((_, k) => k !== (axis + shape.length) % shape.length);
  const results = fill(sizeOf(rest), (k) => fromLane(lane(k)));
  return shaped(rest, results);
}

export function place(k, length) {
  if (!(k >= -length && k < length)) throw new RangeError(`there is no item ${k}`);
  return k < 0 ? +k + length : +k;
}

// x[keys]: whole numbers, slices, None, one "...", and one mask or array of places.
export function pick(x, keys) {
  const array = nd(x);
  if (keys.filter(isMany).length > 1) throw new TypeError("more than one array as an index");
  const mask = keys.length === 1 && nd(keys[0]).data;
  if (mask && typeof mask[0] === "boolean") return vector(array.data.filter((_, k) => mask[k]));
  const untouched = array.shape.length - keys.filter((k) => k !== null && k !== ELLIPSIS).length;
  const all = fill(untouched, () => new Slice(null, null, null));
  const full = keys.includes(ELLIPSIS) ? keys : [...keys, ELLIPSIS];
  if (full.length === 1) return x;
  let [shape, offsets, axis] = [[], [0], 0];
  for (const key of full.flatMap((key) => (key === ELLIPSIS ? all : [key]))) {
    const length = key === null ? 1 : array.shape[axis++];
    const taken = nd(key instanceof Slice ? vector(key.places(length)) : (key ?? [0]));
    const [before, places] = [offsets, taken.data.map((k) => place(k, length))];
    const count = places.length;
    offsets = fill(
      before.length * count,
      (k) => before[(k / count) | 0] * length + places[k % count],
    );
    shape = [...shape, ...taken.shape];
  }
  const data = offsets.map((k) => array.data[k]);
  return shaped(shape, data);
}
