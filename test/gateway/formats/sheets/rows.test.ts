import { describe, expect, test } from 'vitest';
import { read } from './rig.js';

const fields = async (kind, file, map = []) =>
  (await read(kind, file, { map })).columns.map(({ field }) => field ?? '-').join(' ');

describe('headings', () => {
  test.each([
    [
      'jobs',
      'Production Order No.;Order Quantity;Op No;Operation Description;Work Centre\nA;1;10;Saw;B',
      'job goalQuantity order step location',
    ],
    [
      'jobs',
      'Order,Qty (pcs),Task,Item Code,Cycle time (min)\nA,1,Saw,P,2',
      'job goalQuantity step partNumber standardSeconds',
    ],
    ['jobs', 'WO#,Job,Qty,Step,Cycle time,Weight (kg)\n7,A,1,Saw,2,3', '- job goalQuantity step - -'],
    [
      'jobs',
      'Job,Qty,Step,Eight,Freight,Options,Rotation,Tools used,Operator\nA,1,Saw,1,1,1,1,1,1',
      'job goalQuantity step - - - - - -',
    ],
    ['jobs', 'Job,"Goal\nquantity",Step,Note,Note,\nA,1,Saw,a,b,c', 'job goalQuantity step - - -'],
    ['jobs', 'Job,Qty,Step,Witness,constructor\nA,1,Saw,,\nB,1,Saw,,', 'job goalQuantity step - -'],
    [
      'certs',
      'Category,Description,Heat No,Exp. Date,Status\nprocess,A,1,2030-01-01,Active',
      'type name lot validUntil -',
    ],
    ['serials', 'Serial #,Work Order,Cert No\n1,A,c', 'serial job certId'],
    ['boms', 'Parent Item,Component,Qty Per\nA,B,1', 'bom partType requiredQuantityPerBuild'],
  ])('of %s: %s', async (kind, file, expected) => {
    expect(await fields(kind, file)).toBe(expected);
  });

  test.each([
    ['certs', 'Type,Name,Shelf life ends\nprocess,A,2020-01-01', /"Shelf life ends": looks as if it held a rule/],
    ['certs', 'Type,Name,Valid until,Retest date\nprocess,A,,2020-01-01', /"Retest date": looks as if/],
    ['certs', 'Type,Name,Status\nprocess,A,Active\nprocess,B,Revoked', /"Status": says Revoked/],
    ['serials', 'Serial,Job,Mill cert ref\n1,A,c', /"Mill cert ref": looks as if/],
    ['jobs', 'Job,Qty,Step,Hold point\nA,1,Saw,yes', /"Hold point": looks as if/],
    ['jobs', 'Job,Qty,Step,Wieght\nA,1,Saw,2', /Did you mean "weight"/],
    ['jobs', 'Job,Qty,Step,Locaton\nA,1,Saw,2', /Did you mean "location"/],
    ['jobs', 'Job,Qty,Step,Qty\nA,1,Saw,2', /"Qty \(2\)": stands twice/],
    ['jobs', 'Zakázka,Počet,Krok\nA,1,Saw', /one of Zakázka, Počet, Krok, say which with --map "job=HEADING"/],
  ])('of %s that may not be ignored: %s', async (kind, file, message) => {
    await expect(read(kind, file)).rejects.toThrow(message);
  });

  test('a mapping names any heading, overrules a known one, and leaves one out', async () => {
    expect(await fields('jobs', 'Plan\n\nZakázka,Počet,Krok\nA,1,Saw', ['job=zakázka,qty=Počet', 'Krok=step'])).toBe(
      'job goalQuantity step',
    );
    expect(await fields('jobs', 'Job,Qty,Step,Text\nA,1,10,Saw', ['step=Text', 'order=Step'])).toBe(
      'job goalQuantity order step',
    );
    for (const map of ['-=Expiry', 'Expiry=-', 'validUntil=-'])
      expect(await fields('certs', 'Type,Name,Expiry\nprocess,A,never', [map])).toBe('type name -');
    await expect(fields('certs', 'Type,Name\nprocess,A', ['validUntil=Ends'])).rejects.toThrow(
      'the header has only Type, Name',
    );
    await expect(fields('certs', 'Type,Name\nprocess,A', ['colour=Red'])).rejects.toThrow('The columns are type');
  });
});

describe('cells', () => {
  const column = async (heading, cells, { delimiter = ',', ...options } = {}) => {
    const lines = [
      ['Job', 'Step', heading === 'Qty' ? 'Note' : 'Qty', heading],
      ...cells.map((cell) => ['A', 'Saw', 1, `"${cell}"`]),
    ];
    const sheet = await read('jobs', lines.map((line) => line.join(delimiter)).join('\n'), options);
    return sheet.all(sheet.columns[3].field);
  };

  test.each([
    ['Due', ['05/06/2030', '13/06/2030'], {}, ['2030-06-05', '2030-06-13']],
    ['Due', ['6/30/2030', '5/6/2030'], {}, ['2030-06-30', '2030-05-06']],
    ['Due', ['5/6/30', '6/30/30'], {}, ['2030-05-06', '2030-06-30']],
    ['Due', ['05.06.2030'], { dateOrder: 'dmy' }, ['2030-06-05']],
    ['Due', ['30/06/05'], { dateOrder: 'ymd' }, ['2030-06-05']],
    ['Due (mm/dd/yyyy)', ['05/06/2030'], {}, ['2030-05-06']],
    ['Due', ['5. März 2030', '05OCT2030', 'NULL'], {}, ['2030-03-05', '2030-10-05', undefined]],
    ['Seconds', ['1,250', '7,5'], {}, [1.25, 7.5]],
    ['Seconds', ['1,250', '7.5'], {}, [1250, 7.5]],
    ['Seconds', ['1.250'], { decimal: 'point' }, [1.25]],
    ['Seconds', ['1.5 min', '0:02:05', '1 h 30 min', '#DIV/0!', 'n/a'], {}, [90, 125, 5400, undefined, undefined]],
    ['Std hours', ['0.1'], {}, [360]],
    ['Qty', ['2.500', '12 pcs'], {}, [2500, 12]],
    ['Qty', ['3,000'], {}, [3000]],
    ['Qty', ['3.000'], { delimiter: ';' }, [3000]],
    ['Qty', ['3.000', '1500.000'], {}, [3, 1500]],
    ['Qty', ['3.000', '1.250'], {}, [3000, 1250]],
    ['Location', ['Bay\u202f1', 'Bay \u3000\n2\u200f'], {}, ['Bay 1', 'Bay 2']],
    ['GTIN', ['36000291452'], {}, ['036000291452']],
  ])('%s %j with %j', async (heading, cells, options, values) => {
    expect(await column(heading, cells, options)).toEqual(values);
  });

  test.each([
    ['Due', ['05/06/2030', '2030-06-13'], {}, /Row 2.*two ways/],
    ['Due', ['05/06/2030', '13/06/2030', '06/13/2030'], {}, /Row 2.*two ways/],
    ['Due', ['05/06/2030', '13/06/2030'], { dateOrder: 'mdy' }, /Row 2.*two ways/],
    ['Due', ['31/12/99'], {}, /century/],
    ['Seconds', ['1,250', '30'], {}, /thousands or a fraction/],
    ['Seconds', ['1:30'], {}, /hours or minutes/],
    ['Qty', ['3.000'], {}, /thousands or a fraction/],
    ['Required certs', ['#REF!'], {}, /spreadsheet's error/],
    ['Location', ['\x1b[1mBay'], {}, /control character/],
  ])('%s %j with %j is refused', async (heading, cells, options, message) => {
    await expect(column(heading, cells, options)).rejects.toThrow(message);
  });

  test('a failed lookup makes no certificate last for ever, and no job part of the one above', async () => {
    await expect(read('certs', 'Type,Name,Expiry\nprocess,A,#N/A')).rejects.toThrow("spreadsheet's error");
    await expect(read('jobs', 'Job,Qty,Step\nA,1,Saw\nNULL,1,Mill')).rejects.toThrow('NULL is no value');
  });

  test('a serial is what a scanner will deliver', async () => {
    const typed = ["'0042", 'A\u2011\u200d7', 'ＡＢ１２', '\u202aC9\u202c', 'Ж-10', 'Ø40'];
    const sheet = await read('serials', `Serial,Job\n${typed.map((serial) => `${serial},J`).join('\n')}`);
    expect(sheet.all('serial')).toEqual(['0042', 'A-7', 'AB12', 'C9', 'Ж-10', 'Ø40']);
    for (const serial of ['\u0410B12', 'X\u039f1', 'A²', '1042.0'])
      await expect(read('serials', `Serial,Job\n${serial},J`)).rejects.toThrow(/look-alike|saved as a number/);
  });

  test('totals are skipped and reported, and what is only named like one is kept', async () => {
    const lines = [
      'Fan,Blade,4',
      'Fan,Total 46,1',
      'Fan,Subtotal,5',
      'Fan Total,,5',
      'Total,Hub,1',
      'Grand total:,,6',
      '(3 rows affected)',
    ];
    const sheet = await read('boms', `BOM,Part,Qty\n${lines.join('\n')}`);
    expect(sheet.all('partType')).toEqual(['Blade', 'Total 46', 'Hub']);
    expect(sheet.skippedRows.map(({ row }) => row)).toEqual([4, 5, 7, 8]);
  });
});
