import { badRequest } from '../../../domain/refusal.js';
import { refuse } from '../../base/refused.js';

const MOST_SHOWN = 20;

/** What is wrong with a sheet, gathered so that one try shows all that needs mending. */
export class Problems {
  readonly #found: { row: number; line: string }[] = [];

  add(row: number, column: string | undefined, problem: string): void {
    const place = column === undefined ? `Row ${row}` : `Row ${row}, column "${column}"`;
    this.#found.push({ row, line: `${place}: ${problem}` });
  }

  refuseIfAny(): void {
    if (this.#found.length === 0) return;
    const lines = [...new Set(this.#found.sort((a, b) => a.row - b.row).map(({ line }) => line))];
    const more = lines.length > MOST_SHOWN ? [`And ${lines.length - MOST_SHOWN} more problems`] : [];
    refuse(badRequest([...lines.slice(0, MOST_SHOWN), ...more].join('\n')));
  }
}
