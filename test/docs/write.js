// npm run docs
import { writeFileSync } from 'node:fs';
import { generatedPages } from './generated.js';

for (const { name, file, text, fresh } of generatedPages()) {
  if (fresh !== text) writeFileSync(file, fresh);
  console.log(`${name} ${fresh === text ? 'is up to date' : 'was rewritten'}`);
}
