// What a scanner puts around a code's data: the AIM prefix that names the symbology, and ECI escapes.

const GS1_SYMBOLOGIES = [']C1', ']d2', ']d5', ']Q3', ']Q4', ']e0', ']J1', ']J4', ']z1', ']z4'];
const WITH_ECI = /^\](Q[246]|d[456]|z[345]|J[345]|L1|U[23]|h1)$/;
/** Latin-1, UTF-8 and ASCII, which are how the bytes were decoded. */
const DECODED_ECIS = [1, 3, 26, 27, 170];

export const symbologyOf = (code: string): string | undefined => /^\][A-Za-z][0-9A-Za-z]/.exec(code)?.[0];

export const marksGs1 = (symbology: string): boolean => GS1_SYMBOLOGIES.includes(symbology);

/** The data without escapes such as `\000026`. Undefined if it uses a character set that was not decoded. */
export function withoutEci(data: string, symbology = ''): string | undefined {
  if (!WITH_ECI.test(symbology) && !/^\\000\d{3}/.test(data)) return data;
  let foreign = false;
  const text = data.replace(/\\(\\|\d{6})/g, (_, escaped: string) => {
    if (escaped === '\\') return escaped;
    foreign ||= !DECODED_ECIS.includes(Number(escaped));
    return '';
  });
  return foreign && /\P{ASCII}/u.test(text) ? undefined : text.trim();
}
