// Where the user is. It is all in the fragment, so that the gateway serves one page.
import { Shared } from './shared.js';

export interface Place {
  path: string[];
  params: Record<string, string>;
}

function decoded(part: string): string {
  try {
    return decodeURIComponent(part);
  } catch {
    return part;
  }
}

function read(): Place {
  const [path = '', ...query] = location.hash.slice(2).split('?');
  return { path: path.split('/').map(decoded), params: Object.fromEntries(new URLSearchParams(query.join('?'))) };
}

export const place = new Shared(read());
addEventListener('hashchange', () => place.set(read()));

/** With its question mark, and without what is blank. */
export function queryString(params: object): string {
  const given = Object.entries(params).filter(([, value]) => value !== undefined && value !== '');
  return given.length > 0 ? `?${new URLSearchParams(given)}` : '';
}

export const href = (path: string[], params: object = {}): string =>
  `#/${path.map(encodeURIComponent).join('/')}${queryString(params)}`;

export function go(path: string[], params?: object): void {
  location.hash = href(path, params);
}

/** Changes a filter, and goes back to the list's first page. */
export const refine = (params: object): void => go(place.value.path, { ...place.value.params, offset: '', ...params });
