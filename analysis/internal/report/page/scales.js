"use strict";

/** @typedef {{low: number, high: number, isLog: boolean}} Range */

/** @param {number} value @returns {string} */
function plain(value) {
  return String(Number(value.toPrecision(7)));
}

/** @param {number} bytes @returns {string} */
function size(bytes) {
  const step = Math.max(0, Math.min(4, Math.floor(Math.log10(bytes) / 3 + 1e-9)));
  return plain(bytes / 1000 ** step) + ["", "k", "M", "G", "T"][step];
}

/** Where a value lies in a range, from 0 to 1. What a logarithmic axis cannot show lies far below.
 * @param {Range} range @param {number} value @returns {number} */
function share({ low, high, isLog }, value) {
  if (!isLog) return (value - low) / (high - low);
  return value > 0 ? Math.log(value / low) / Math.log(high / low) : -10;
}

/** The inverse of share. @param {Range} range @param {number} part @returns {number} */
function valueAt({ low, high, isLog }, part) {
  return isLog ? low * (high / low) ** part : low + part * (high - low);
}

/** The range of some values, with room below and above as parts of it.
 * @param {number[]} values @param {boolean} isLog @param {number} below @param {number} above @returns {Range} */
function rangeOf(values, isLog, below, above) {
  let low = Infinity, high = -Infinity;
  for (const value of values) if (!isLog || value > 0) [low, high] = [Math.min(low, value), Math.max(high, value)];
  if (low > high) low = high = 1;
  if (low === high) [low, high] = isLog ? [low / 2, high * 2] : [low === 0 ? 0 : low - 1, high + 1];
  const tight = { low, high, isLog };
  return { low: valueAt(tight, -below), high: valueAt(tight, 1 + above), isLog };
}

/** Round values, at most so many. @param {Range} range @param {number} most @returns {number[]} */
function ticksOf({ low, high, isLog }, most) {
  const ticks = [];
  if (isLog && high / low > 4) {
    const decades = Math.log10(high / low);
    const steps = 3 * decades <= most ? [1, 2, 5] : [1];
    for (let power = Math.floor(Math.log10(low)); 10 ** power <= high; power += Math.max(1, Math.ceil(decades / most))) {
      ticks.push(...steps.map((step) => step * 10 ** power));
    }
  } else {
    const unit = 10 ** Math.floor(Math.log10((high - low) / most));
    const step = unit * [1, 2, 5, 10].find((factor) => (high - low) / (unit * factor) <= most * 1.000001);
    for (let i = 0; i <= most; i++) ticks.push((Math.ceil(low / step) + i) * step);
  }
  return ticks.filter((tick) => tick >= low && tick <= high);
}

/** The index of the value nearest to x, among rising ones. @param {number[]} values @param {number} x @returns {number} */
function nearest(values, x) {
  let low = 0, high = values.length - 1;
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (values[middle] <= x) low = middle;
    else high = middle;
  }
  return Math.abs(values[high] - x) <= Math.abs(values[low] - x) ? high : low;
}
