// Mappings that load, and will go wrong one day.
import type { StationConfig } from './station.js';

/** Siemens and IEC addresses end in the number of a bit, which is no place in a list. */
const BIT_ADDRESS = /\b(DBX|[MIQEA]X?)\d+\.[0-7]\b/gi;
/** A number among a path's keys. One inside a selector belongs to a tag's name. */
const isByPosition = (path: string): boolean =>
  /(^|\.)\d+(\.|\[|$)|\[\d+\]/.test(path.replace(/\[[^\]=]+=.*\]/, '').replace(BIT_ADDRESS, 'bit'));

export function plcWarnings(stations: readonly StationConfig[]): string[] {
  return stations.flatMap(({ id, plc }) => {
    const { fields = {}, measurements = {}, trigger, each } = plc ?? {};
    const named = (section: string, paths: Record<string, string | undefined>): [string, string | undefined][] =>
      Object.entries(paths).map(([key, path]) => [section + key, path]);
    return [...named('fields.', fields), ...named('measurements.', measurements), ...named('', { trigger, each })]
      .filter(([, path]) => path !== undefined && isByPosition(path))
      .map(
        ([key, path]) =>
          `Station ${id}: plc.${key} (${path}) selects by position. If the list's order can change, it reads another tag. Select by name, as in values[id=L1.Part].v`,
      );
  });
}
