// Workbooks made of chosen XML, as other programs write them.
import { buffer } from 'node:stream/consumers';
import { zipPieces } from '../../gateway/formats/sheets/zip.js';

const text = (value) => `<c t="inlineStr"><is><t>${value}</t></is></c>`;
/** A cell is text, or XML of its own. */
export const rows = (...all) =>
  all
    .map((cells) => `<row>${cells.map((cell) => (cell.startsWith('<c') ? cell : text(cell))).join('')}</row>`)
    .join('');
/** `style` counts `formats` from 1. */
export const number = (value, style = 0) => `<c s="${style}"><v>${value}</v></c>`;

const relation = (id, type, target) => `<Relationship Id="${id}" Type="http://x/${type}" Target="${target}"/>`;

/** A sheet is the XML of its rows, or `{ data, after, state }`. A format is a built-in's number, or a code. */
export function workbook(sheets, { formats = [], strings = [], properties = '' } = {}) {
  const all = Object.entries(sheets).map(([name, sheet]) => ({ name, ...(sheet.data ? sheet : { data: sheet }) }));
  const ids = formats.map((format, at) => (typeof format === 'number' ? format : 164 + at));
  const codes = formats.map((format, at) =>
    ids[at] < 164 ? '' : `<numFmt numFmtId="${ids[at]}" formatCode='${format}'/>`,
  );
  const listed = all.map(({ name, state = 'visible' }, at) => `<sheet name="${name}" state="${state}" r:id="s${at}"/>`);
  const targets = all.map((_, at) => relation(`s${at}`, 'worksheet', `/xl/s${at}.xml`));
  const others = relation('a', 'styles', 'styles.xml') + relation('b', 'sharedStrings', 'strings.xml');
  const styles = [0, ...ids].map((id) => `<xf numFmtId="${id}"/>`);
  const parts = [
    ['_rels/.rels', `<Relationships>${relation('a', 'officeDocument', 'xl/workbook.xml')}</Relationships>`],
    ['xl/workbook.xml', `<x:workbook><x:workbookPr ${properties}/><sheets>${listed.join('')}</sheets></x:workbook>`],
    ['xl/_rels/workbook.xml.rels', `<Relationships>${targets.join('')}${others}</Relationships>`],
    [
      'xl/styles.xml',
      `<styleSheet><numFmts>${codes.join('')}</numFmts><cellXfs>${styles.join('')}</cellXfs></styleSheet>`,
    ],
    ['xl/strings.xml', `<sst>${strings.map((string) => `<si>${string}</si>`).join('')}</sst>`],
    ...all.map(({ data, after = '' }, at) => [
      `xl/s${at}.xml`,
      `<worksheet><sheetData>${data}</sheetData>${after}</worksheet>`,
    ]),
  ];
  return buffer(zipPieces(parts.map(([name, xml]) => [name, [xml]])));
}
