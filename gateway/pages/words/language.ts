// Which catalogue is in force. Only a station's screen has a choice: the other pages are English.
import { place, refine } from '../location.js';
import { remembered, Shared, useShared } from '../shared.js';
import { de } from './de.js';
import { type Catalogue, en } from './en.js';
import { es } from './es.js';

export const CATALOGUES = [en, de, es];

const chosen = remembered('language');

/** By the address, so that a kiosk can be set; else as last chosen here; else as the browser is set. */
function wanted(): Catalogue {
  const { path, params } = place.value;
  if (path[0] !== 'stations' || !path[1]) return en;
  const tags = [params.lang ?? '', chosen.value, ...navigator.languages];
  return tags.flatMap((tag) => CATALOGUES.filter(({ locale }) => locale === tag.toLowerCase().split('-')[0]))[0] ?? en;
}

const catalogue = new Shared(en);

function settle(): void {
  catalogue.set(wanted());
  document.documentElement.lang = catalogue.value.locale;
}
settle();
place.watch(settle);

export function chooseLanguage(locale: string): void {
  chosen.set(locale);
  refine({ lang: locale });
}

export const useWords = (): Catalogue => useShared(catalogue);
