const NONE = '–';

export const number = (value: number): string => value.toLocaleString();

export const counted = (value: number, noun: string): string => `${number(value)} ${noun}${value === 1 ? '' : 's'}`;

export const percent = (share: number | null | undefined): string =>
  typeof share === 'number' ? `${Math.round(share * 100)}%` : NONE;

/** Never 100% while anything is short of it. */
export const finePercent = (share: number | null): string =>
  share === null ? NONE : `${number(Math.floor(share * 1000 + 1e-9) / 10)}%`;

/** `out_of_tolerance` as "Out of tolerance". */
export const words = (code: string): string =>
  code.charAt(0).toUpperCase() + code.slice(1).toLowerCase().replaceAll(/[_-]/g, ' ');

type Moment = string | number | undefined;

const formatter = (options: Intl.DateTimeFormatOptions): ((moment: Moment) => string) => {
  const format = new Intl.DateTimeFormat(undefined, { hourCycle: 'h23', ...options });
  return (moment) => (moment === undefined ? NONE : format.format(new Date(moment)));
};

export const clock = formatter({ hour: '2-digit', minute: '2-digit' });
export const clockSeconds = formatter({ timeStyle: 'medium' });
export const day = formatter({ month: 'short', day: 'numeric' });
export const dayAndTime = formatter({ month: 'short', day: 'numeric', hour: '2-digit', minute: '2-digit' });
export const timestamp = formatter({ dateStyle: 'medium', timeStyle: 'medium' });
const bareDate = formatter({ dateStyle: 'medium', timeZone: 'UTC' });

/** A bare date is that day wherever it is read. */
export const date = (value: string | undefined): string => (value?.includes('T') ? dayAndTime(value) : bareDate(value));

/** A bare date lasts to the end of its day in UTC, as it does for the gateway. */
export const hasPassed = (value: string | undefined): boolean =>
  value !== undefined && Date.parse(value) + (value.includes('T') ? 0 : 86_400_000) < Date.now();

export function duration(seconds: number): string {
  if (seconds < 180) return `${Number(seconds.toFixed(seconds < 10 ? 1 : 0))} s`;
  if (seconds < 5400) return `${Math.round(seconds / 60)} min`;
  return seconds < 172_800 ? `${Number((seconds / 3600).toFixed(1))} h` : `${Math.round(seconds / 86_400)} days`;
}

export function bytes(count: number): string {
  const power = Math.min(4, Math.floor(Math.log10(Math.max(1, count)) / 3));
  return `${Number((count / 1000 ** power).toPrecision(3))} ${['bytes', 'KB', 'MB', 'GB', 'TB'][power]}`;
}
