// Rows as an .xlsx file. No cell is ever written as a formula.
import { columnLetters } from './grid.js';
import { type Part, zipPieces } from './zip.js';

const MAX_SHEET_ROWS = 1_048_576;
/** A part holds 4 GB, and a character may take three bytes. */
const MAX_SHEET_LENGTH = 2 ** 30;
const MAX_CELL_LENGTH = 32_767;
const CUT = '… (cut: a cell holds no more)';
const DAY_MS = 86_400_000;
const DAYS_TO_1970 = 25_569;

const XML = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n';
const SCHEMAS = 'http://schemas.openxmlformats.org';
const MAIN = `xmlns="${SCHEMAS}/spreadsheetml/2006/main"`;
const RELATIONS = `${SCHEMAS}/officeDocument/2006/relationships`;
const TYPE = 'application/vnd.openxmlformats-officedocument.spreadsheetml';

/** Places in `STYLES`. Text is formatted as text, so that editing a cell keeps its zeros and runs nothing. */
const STYLE = { text: 1, heading: 2, time: 3 };
const STYLES =
  `${XML}<styleSheet ${MAIN}><numFmts count="1"><numFmt numFmtId="164" formatCode="yyyy\\-mm\\-dd\\ hh:mm:ss"/></numFmts>` +
  '<fonts count="2"><font><sz val="11"/><name val="Calibri"/></font><font><b/><sz val="11"/><name val="Calibri"/></font></fonts>' +
  '<fills count="2"><fill><patternFill patternType="none"/></fill><fill><patternFill patternType="gray125"/></fill></fills>' +
  '<borders count="1"><border/></borders><cellStyleXfs count="1"><xf/></cellStyleXfs><cellXfs count="4">' +
  '<xf numFmtId="0"/><xf numFmtId="49" applyNumberFormat="1"/><xf numFmtId="49" fontId="1" applyFont="1"/>' +
  '<xf numFmtId="164" applyNumberFormat="1"/></cellXfs>' +
  '<cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles></styleSheet>';

/** What XML cannot hold is written as _x0001_, so text that looks like that has its underscore written so too. */
const escaped = (text: string): string =>
  text
    .replaceAll(
      /[^\P{Cc}\t\n]|[\ufffe\uffff]|_(?=x[\da-f]{4}_)/giu,
      (character) => `_x${character.charCodeAt(0).toString(16).toUpperCase().padStart(4, '0')}_`,
    )
    .replaceAll('&', '&amp;')
    .replaceAll('<', '&lt;')
    .replaceAll('>', '&gt;')
    .replaceAll('"', '&quot;');

function cellXml(value: unknown, place: string, textStyle: number): string {
  if (value === undefined || value === null || value === '') return '';
  if (typeof value === 'boolean') return `<c r="${place}" t="b"><v>${Number(value)}</v></c>`;
  if (Number.isFinite(value)) return `<c r="${place}"><v>${value}</v></c>`;
  if (value instanceof Date)
    return `<c r="${place}" s="${STYLE.time}"><v>${value.getTime() / DAY_MS + DAYS_TO_1970}</v></c>`;
  const whole = typeof value === 'object' ? JSON.stringify(value) : String(value);
  const text = whole.length > MAX_CELL_LENGTH ? whole.slice(0, MAX_CELL_LENGTH - CUT.length) + CUT : whole;
  return `<c r="${place}" s="${textStyle}" t="inlineStr"><is><t xml:space="preserve">${escaped(text)}</t></is></c>`;
}

const rowXml = (values: readonly unknown[], row: number, style = STYLE.text): string =>
  `<row r="${row}">${values.map((value, at) => cellXml(value, columnLetters(at) + row, style)).join('')}</row>`;

const relations = (targets: [type: string, target: string][]): string[] => [
  `${XML}<Relationships xmlns="${SCHEMAS}/package/2006/relationships">`,
  ...targets.map(
    ([type, target], at) => `<Relationship Id="rId${at + 1}" Type="${RELATIONS}/${type}" Target="${target}"/>`,
  ),
  '</Relationships>',
];

function* frame(name: string, sheets: number): Generator<Part> {
  const numbers = Array.from({ length: sheets }, (_, at) => at + 1);
  const title = escaped(
    name
      .replaceAll(/[\\/?*[\]:']/g, ' ')
      .slice(0, 26)
      .trim() || 'Sheet',
  );
  const listed = numbers.map((n) => `<sheet name="${title}${n > 1 ? ` ${n}` : ''}" sheetId="${n}" r:id="rId${n}"/>`);
  const typed = (part: string, type: string): string =>
    `<Override PartName="/xl/${part}.xml" ContentType="${TYPE}.${type}+xml"/>`;
  const worksheets = numbers.map((n): [string, string] => ['worksheet', `worksheets/sheet${n}.xml`]);
  yield [
    'xl/workbook.xml',
    [`${XML}<workbook ${MAIN} xmlns:r="${RELATIONS}"><sheets>${listed.join('')}</sheets></workbook>`],
  ];
  yield ['xl/_rels/workbook.xml.rels', relations([...worksheets, ['styles', 'styles.xml']])];
  yield ['xl/styles.xml', [STYLES]];
  yield ['_rels/.rels', relations([['officeDocument', 'xl/workbook.xml']])];
  yield [
    '[Content_Types].xml',
    [
      `${XML}<Types xmlns="${SCHEMAS}/package/2006/content-types"><Default Extension="xml" ContentType="application/xml"/>`,
      '<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>',
      typed('workbook', 'sheet.main'),
      typed('styles', 'styles'),
      ...numbers.map((n) => typed(`worksheets/sheet${n}`, 'worksheet')),
      '</Types>',
    ],
  ];
}

/** Rows that one sheet cannot hold go on in the next, under the same headings. */
export function workbookPieces(
  name: string,
  headings: readonly string[],
  batches: AsyncGenerator<unknown[][]>,
): AsyncGenerator<Buffer> {
  let next: IteratorResult<unknown[][]>;
  async function* sheet(): AsyncGenerator<string> {
    yield `${XML}<worksheet ${MAIN}><sheetViews><sheetView workbookViewId="0">` +
      '<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/></sheetView></sheetViews>' +
      `<cols><col min="1" max="${Math.max(1, headings.length)}" width="20" customWidth="1"/></cols>` +
      `<sheetData>${rowXml(headings, 1, STYLE.heading)}`;
    let [row, length] = [1, 0];
    while (!next.done && row + next.value.length <= MAX_SHEET_ROWS && length < MAX_SHEET_LENGTH) {
      const xml = next.value.map((values) => rowXml(values, ++row)).join('');
      length += xml.length;
      yield xml;
      next = await batches.next();
    }
    yield '</sheetData></worksheet>';
  }
  async function* parts(): AsyncGenerator<Part> {
    let sheets = 0;
    try {
      next = await batches.next();
      do yield [`xl/worksheets/sheet${++sheets}.xml`, sheet()];
      while (!next.done);
    } finally {
      await batches.return(undefined);
    }
    yield* frame(name, sheets);
  }
  return zipPieces(parts());
}
