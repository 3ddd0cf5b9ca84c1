// Values as Python writes them.

import { isMany } from "./arrays.js";

// As toFixed, but a value exactly half way goes to the even digit.
export function fixed(x, digits) {
  const [kept, dropped] = x.toFixed(digits + 30).split(/(?=\d{30}$)/);
  const cut = kept.replace(/\.$/, "");
  return /^50*$/.test(dropped) && /[02468]$/.test(cut) ? cut : x.toFixed(digits);
}

function general(x, digits) {
  const [mantissa, exponent] = x.toExponential(digits - 1).split("e");
  const trim = (text) => (text.includes(".") ? text.replace(/\.?0*$/, "") : text);
  if (exponent >= -4 && exponent < digits) return trim(fixed(x, digits - 1 - exponent));
  return `${trim(mantissa)}e${exponent[0]}${exponent.slice(1).padStart(2, "0")}`;
}

export function format(value, spec) {
  const parts = /^(\+?)(z?)(?:\.(\d+))?([fg%d]?)$/.exec(spec);
  if (!parts) throw new TypeError(`unknown format ${spec}`);
  const [, plus, noMinusZero, digits, kind] = parts;
  if (typeof value === "string") return value.slice(0, digits);
  if (typeof value !== "number") return repr(value);
  const size = Math.abs(value) * (kind === "%" ? 100 : 1);
  let text = Number.isNaN(size) ? "nan" : size === Infinity ? "inf" : String(size);
  if (Number.isFinite(size) && /[fg%]/.test(kind)) {
    text = (kind === "g" ? general : fixed)(size, +(digits ?? 6));
  }
  const negative = value < 0 || (Object.is(value, -0) && /[fg%]/.test(kind));
  const sign = negative && !(noMinusZero && +text === 0) ? "-" : plus;
  return sign + text + (kind === "%" ? "%" : "");
}

export function repr(value) {
  if (typeof value === "number") return format(value, "");
  if (typeof value === "string") return `'${value}'`;
  if (isMany(value)) return `[${[...value].map(repr).join(", ")}]`;
  return { true: "True", false: "False", null: "None" }[value] ?? String(value);
}
