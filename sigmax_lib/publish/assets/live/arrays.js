// Arrays and complex numbers, as NumPy has them. An array of no dimensions is a plain value.

export class ValueError extends Error {}
export const ELLIPSIS = Symbol("...");

// `data` is a Float64Array, or a plain array of truth values or texts.
export class NdArray {
  constructor(shape, data) {
    this.shape = shape;
    this.data = data;
  }

  *[Symbol.iterator]() {
    for (let k = 0; k < this.shape[0]; k++) yield pick(this, [k]);
  }
}

// The parts are two numbers, or two arrays of one shape.
export class Complex {
  constructor(re, im) {
    const parts = isMany(re) || isMany(im) ? broadcast([re, im]) : [re, im];
    this.re = parts[0];
    this.im = parts[1];
  }

  *[Symbol.iterator]() {
    for (let k = 0; k < this.re.shape[0]; k++) yield pick(this, [k]);
  }
}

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

export const re = (z) => (z instanceof Complex ? z.re : z);
export const im = (z) => (z instanceof Complex ? z.im : 0);
export const isMany = (x) => x instanceof NdArray || Array.isArray(x);
export const sizeOf = (shape) => shape.reduce((a, b) => a * b, 1);
export const shapeOf = (x) => nd(re(x)).shape;
export const shaped = (shape, data) => (shape.length ? new NdArray(shape, data) : data[0]);
export const vector = (data) => new NdArray([data.length], data);
export const range = (start, stop, step = 1) =>
  Array.from({ length: Math.ceil((stop - start) / step) }, (_, k) => start + k * step);

// A function that only rearranges a real array, made to work on a complex one.
export const partwise =
  (change) =>
  (z, ...rest) =>
    z instanceof Complex
      ? new Complex(change(z.re, ...rest), change(z.im, ...rest))
      : change(z, ...rest);

const isObject = (x) => typeof x === "object";
const roomFor = (sample, length) => new (typeof sample === "number" ? Float64Array : Array)(length);

export function fill(length, value) {
  const data = roomFor(length ? value(0) : 0, length);
  for (let k = 0; k < length; k++) data[k] = value(k);
  return data;
}

// A real value, list or list of lists as an NdArray.
export function nd(x) {
  if (x instanceof NdArray) return x;
  if (x instanceof Complex) throw new TypeError("a complex value where a real one belongs");
  if (!Array.isArray(x))
    return new NdArray(
      [],
      fill(1, () => x),
    );
  return joined(x, [x.length, ...shapeOf(x[0] ?? 0)]);
}

// The values of several arrays, one array after another.
export function joined(arrays, shape) {
  const parts = arrays.map((one) => nd(one).data);
  const size = parts.reduce((sum, part) => sum + part.length, 0);
  const data = roomFor(parts[0]?.[0] ?? 0, size);
  let next = 0;
  for (const part of parts) for (let k = 0; k < part.length; k++) data[next++] = part[k];
  return new NdArray(shape ?? [size], data);
}

export function commonShape(shapes) {
  const common = [...shapes.reduce((a, b) => (b.length > a.length ? b : a), [])];
  for (const shape of shapes) {
    shape.forEach((length, k) => {
      const axis = common.length - shape.length + k;
      if (common[axis] === 1) common[axis] = length;
      else if (length !== 1 && length !== common[axis]) throw new ValueError("unequal shapes");
    });
  }
  return common;
}

// An array's data, repeated to fill a larger shape.
function stretch(array, shape) {
  let { data } = array;
  for (let back = 1, block = 1; back <= shape.length; block *= shape.at(-back++)) {
    const [from, times] = [data, shape.at(-back)];
    if ((array.shape.at(-back) ?? 1) === times) continue;
    data = roomFor(from[0], from.length * times);
    for (let start = 0; start < from.length; start += block) {
      const [first, end] = [start * times, (start + block) * times];
      for (let k = 0; k < block; k++) data[first + k] = from[start + k];
      for (let done = block; first + done < end; done *= 2) {
        data.copyWithin(first + done, first, Math.min(first + done, end - done));
      }
    }
  }
  return data;
}

export const broadcastTo = partwise((x, shape) => shaped(shape, stretch(nd(x), shape)));

export function broadcast(values) {
  const shape = commonShape(values.map(shapeOf));
  return values.map((one) => broadcastTo(one, shape));
}

// A function of up to four real values, made to work on arrays. A `loop` of its own, which writes
// the results for whole arrays, is several times as fast. `k & mask` is 0 for a lone value.
export const elementwise = (single, loop) => (w, x, y, z) => {
  if (!(isObject(w) || isObject(x) || isObject(y) || isObject(z))) return single(w, x, y, z);
  const arrays = [w, x, y, z].slice(0, single.length).map(nd);
  const shape = commonShape(arrays.map((array) => array.shape));
  const data = arrays.map((array) => (array.shape.length ? stretch(array, shape) : array.data));
  const masks = data.map((one) => (one.length > 1 ? -1 : 0));
  const [[a, b = a, c = a, d = a], [i, j = 0, m = 0, n = 0]] = [data, masks];
  const out = roomFor(single(a[0], b[0], c[0], d[0]), sizeOf(shape));
  if (loop && data.every((one) => one instanceof Float64Array)) loop(out, ...data, ...masks);
  else for (let k = 0; k < out.length; k++) out[k] = single(a[k & i], b[k & j], c[k & m], d[k & n]);
  return new NdArray(shape, out);
};

// One value from each lane along an axis, or from all values if no axis is given.
export function reduce(x, axis, fromLane) {
  const { shape, data } = nd(x);
  if (axis === undefined || axis === null) return fromLane(data);
  const [length, inner] = [shape.at(axis), sizeOf(shape.slice(axis).slice(1))];
  const lane = roomFor(data[0], length);
  const rest = shape.filter((_, k) => k !== (axis + shape.length) % shape.length);
  const results = fill(sizeOf(rest), (k) => {
    const start = (k - (k % inner)) * length + (k % inner);
    for (let n = 0; n < length; n++) lane[n] = data[start + n * inner];
    return fromLane(lane);
  });
  return shaped(rest, results);
}

export function place(k, length) {
  if (!(k >= -length && k < length)) throw new RangeError(`there is no item ${k}`);
  return k < 0 ? +k + length : +k;
}

// x[keys]: whole numbers, slices, None, one "...", and one mask or array of places.
export const pick = partwise((x, keys) => {
  if (!keys.length) return x;
  if (keys.filter(isMany).length > 1) throw new TypeError("more than one array as an index");
  const [array, mask] = [nd(x), keys.length === 1 && nd(keys[0]).data];
  if (typeof mask[0] === "boolean") return vector(array.data.filter((_, k) => mask[k]));
  const untouched = array.shape.length - keys.filter((k) => k !== null && k !== ELLIPSIS).length;
  const all = fill(untouched, () => new Slice(null, null, null));
  const full = keys.includes(ELLIPSIS) ? keys : [...keys, ELLIPSIS];
  let [shape, offsets, axis] = [[], [0], 0];
  for (const key of full.flatMap((key) => (key === ELLIPSIS ? [...all] : [key]))) {
    const length = key === null ? 1 : array.shape[axis++];
    const taken = nd(key instanceof Slice ? vector(key.places(length)) : (key ?? [0]));
    const [before, count] = [offsets, taken.data.length];
    const offset = (k) => before[(k / count) | 0] * length + place(taken.data[k % count], length);
    [shape, offsets] = [[...shape, ...taken.shape], fill(before.length * count, offset)];
  }
  const data = fill(offsets.length, (k) => array.data[offsets[k]]);
  return shaped(shape, data);
});
