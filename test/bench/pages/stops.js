// Every page, and its larger dialogs. A stop is a name, an address, and what to do there.

const press = (name) => (page) => page.getByRole('button', { name, exact: true }).first().click();

const scan =
  (...codes) =>
  async (page) => {
    await page.locator('header .badge').first().waitFor();
    for (const code of codes) {
      await page.locator('.scan input').fill(code);
      await Promise.all([page.waitForResponse('**/scans'), page.keyboard.press('Enter')]);
    }
  };

const LISTS = [
  ...['stations', 'jobs', 'templates', 'boms', 'users', 'parts', 'carriers'],
  ...['certs', 'holds', 'trace', 'conformity', 'calibration', 'audit', 'plan', 'labels', 'health'],
];
const REPORTS = ['yield', 'failures', 'downtime', 'oee', 'control'];

const EVERYWHERE = [
  ['floor', ''],
  ...LISTS.map((path) => [path, path]),
  ...REPORTS.map((report) => [report, `reports/${report}?days=7`]),
];

export const EMPTY_STOPS = [
  ...EVERYWHERE,
  ['setup', 'setup'],
  ['new-station', 'stations', press('New station')],
  ['new-job', 'jobs', press('New job')],
  ['new-cert', 'certs', press('New certificate')],
  ['new-user', 'users', press('New user')],
  ['no-station', 'stations/typo'],
  ['no-part', 'parts/typo'],
];

/** For the data of week.js. `waiting` is a part that stands at the gauge. */
export const fullStops = (waiting) => [
  ...EVERYWHERE,
  ['station', 'stations/saw', scan('USER:op', 'SN-00001')],
  ['station-measuring', 'stations/gauge', scan(waiting)],
  [
    'station-assembling',
    'stations/final-assembly-line-1?lang=de',
    scan('USER:op', 'PU-2027-LH-0012345-REV-C', 'SN-00002'),
  ],
  ['station-scrap', 'stations/dispatch?lang=es', press('Desechar')],
  ['job', 'jobs/WO-0'],
  ['edit-route', 'jobs/WO-0', press('Edit route')],
  ['part', `parts/${waiting}`],
  ['record', 'parts/SN-00001/record'],
  ['recall', 'trace?lot=H-1'],
  ['recall-unknown', 'trace?lot=typo'],
  ['certificate-of-conformity', 'conformity?shipment=DN-1'],
  ['job-labels', 'labels?jobId=WO-1'],
  ['setup-labels', 'setup?jobId=WO-0'],
  ['setup-scan', 'setup?jobId=WO-9&labels=done'],
];
