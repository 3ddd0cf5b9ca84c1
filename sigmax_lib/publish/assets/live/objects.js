// Python's functions, dictionaries and frozen dataclasses, and the library's translated code.

import { NdArray } from "./arrays.js";

export class Dict extends Map {
  [Symbol.iterator]() {
    return this.keys();
  }
}

const makers = new Map();
const made = new Map();
export const define = (key, make) => makers.set(key, make);

// A definition of the library, worked out when it is first needed.
export function lib(key) {
  const known = made.get(key);
  if (known !== undefined) return known;
  return made.set(key, makers.get(key)?.()).get(key);
}

class Keywords extends Dict {}
export const kw = (named) => new Keywords(named.entries());

// A function that takes keywords. Its signature reads like "a b *rest c **others".
export function def(signature, body) {
  const names = signature.split(" ");
  const rest = names.findIndex((name) => /^\*\w/.test(name));
  const others = names.findIndex((name) => name.startsWith("**"));
  return (...values) => {
    const keywords = values.at(-1) instanceof Keywords ? values.pop().entries() : null;
    if (values.length > names.length && rest < 0) throw new TypeError("too many arguments");
    if (rest >= 0) values[rest] = values.splice(rest);
    if (others >= 0) values[others] = new Dict();
    if (!keywords) return body(...values);
    for (const [name, value] of keywords) {
      if (names.includes(name)) values[names.indexOf(name)] = value;
      else if (others >= 0) values[others].set(name, value);
      else throw new TypeError(`unknown argument ${name}`);
    }
    return body(...values);
  };
}

// An instance of a dataclass. Its fields are its own properties.
export class Instance {
  #kind;
  #known = new Map();

  constructor(kind) {
    this.#kind = kind;
  }

  static attribute(self, name) {
    if (Object.hasOwn(self, name)) return self[name];
    if (!self.#known.has(name)) {
      const [getter, method] = self.#kind.member(name);
      if (!getter && !method) throw new TypeError(`unknown attribute ${name}`);
      self.#known.set(name, getter ? getter(self) : (...values) => method(self, ...values));
    }
    return self.#known.get(name);
  }

  static kindOf = (self) => self.#kind;
}

// A dataclass. Calling it runs its checks; `of` takes fields that have passed them in Python.
export function record(key, fields, defaults) {
  const kind = def(fields.join(" "), (...values) => {
    const self = kind.of(...values);
    kind.member("__post_init__")[1]?.(self);
    return self;
  });
  kind.of = (...values) => {
    const self = new Instance(kind);
    fields.forEach((name, k) => {
      self[name] = values[k] === undefined ? defaults.get(name) : values[k];
    });
    return self;
  };
  kind.member = (name) => [lib(`get ${key}.${name}`), lib(`method ${key}.${name}`)];
  kind.holds = (value) => value instanceof Instance && Instance.kindOf(value) === kind;
  return kind;
}

export function truth(value) {
  if (typeof value === "boolean") return value;
  if (value instanceof NdArray && value.data.length !== 1) throw new TypeError("array as a truth");
  if (value instanceof NdArray) return truth(value.data[0]);
  if (value instanceof Dict) return value.size > 0;
  if (Array.isArray(value)) return value.length > 0;
  return value !== 0 && value !== "" && value !== null;
}
