import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT } from '../support/tools.js';

const prose = (file) => readFileSync(file, 'utf8').replace(/^ *```[\s\S]*?^ *```/gm, '');
const anchorsIn = (file) =>
  [...prose(file).matchAll(/^#+ (.*)/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\d _-]/gu, '')
      .replaceAll(' ', '-'),
  );

test('every link between the pages of the manual leads to a file and a heading', () => {
  const docs = readdirSync(join(ROOT, 'docs'), { recursive: true }).filter((name) => name.endsWith('.md'));
  const links = [join(ROOT, 'README.md'), ...docs.map((name) => join(ROOT, 'docs', name))].flatMap((file) =>
    [...prose(file).matchAll(/\]\((?!\w+:)([^)#\s]*)(?:#([^)]+))?\)/g)].map(([link, path, anchor]) => {
      const target = path ? join(dirname(file), path) : file;
      const isGood = existsSync(target) && (!anchor || anchorsIn(target).includes(anchor));
      return isGood ? undefined : `${relative(ROOT, file)}: ${link.slice(1)}`;
    }),
  );
  expect(links.length).toBeGreaterThan(100);
  expect(links.filter(Boolean)).toEqual([]);
});
