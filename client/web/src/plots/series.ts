// Thins long histories down to what a plot can show.

export interface Series {
  /** Ascending. */
  times: readonly number[];
  values: readonly number[];
}

function firstAtOrAfter(times: readonly number[], time: number): number {
  let low = 0;
  for (let high = times.length; low < high;) {
    const middle = (low + high) >>> 1;
    if (times[middle] < time) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** Null outside the series, and where it is not a number. */
export function valueAt({ times, values }: Series, time: number): number | null {
  const after = firstAtOrAfter(times, time);
  if (after === times.length || time < times[0]) return null;
  let value = values[after];
  if (times[after] !== time) {
    const share = (time - times[after - 1]) / (times[after] - times[after - 1]);
    value = values[after - 1] + share * (value - values[after - 1]);
  }
  return Number.isFinite(value) ? value : null;
}

/** The times of the least and the greatest value in each of about `bins` runs of rows, so that no peak is lost. */
function keptTimes({ times, values }: Series, from: number, to: number, bins: number): number[] {
  const first = firstAtOrAfter(times, from);
  let end = firstAtOrAfter(times, to);
  if (times[end] === to) end++;
  const kept = first < end ? [times[first], times[end - 1]] : [];
  const stride = Math.ceil((end - first) / bins);
  for (let start = first; start < end; start += stride) {
    let least = start;
    let most = start;
    for (let row = start + 1; row < Math.min(start + stride, end); row++) {
      if (values[row] < values[least]) least = row;
      if (values[row] > values[most]) most = row;
    }
    kept.push(times[least], times[most]);
  }
  return kept;
}

/** The times from `from` to `to`, and then each series at those. Runs take different steps. */
export function align(all: Series[], from: number, to: number): [number[], ...(number | null)[][]] {
  const bins = Math.max(100, Math.floor(2000 / all.length));
  const times = [...new Set([from, to, ...all.flatMap((series) => keptTimes(series, from, to, bins))])];
  times.sort((a, b) => a - b);
  return [times, ...all.map((series) => times.map((time) => valueAt(series, time)))];
}
