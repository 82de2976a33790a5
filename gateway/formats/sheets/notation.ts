// How one column writes its numbers and dates. Its clear cells settle those that could be read two ways.
import { CellError } from './cells.js';
import { DATE_ORDERS, type DateOrder, dateReadings, twoDates } from './dates.js';
import { DECIMAL_MARKS, type DecimalMark, numberReadings, secondsIn, twoNumbers } from './numbers.js';

/** What is known beside the cells. */
export interface Hints {
  dateOrder?: DateOrder;
  decimal?: DecimalMark;
  /** The file's. Semicolons go with a decimal comma. */
  delimiter?: string;
  /** The unit of time that the heading names, in seconds. */
  unitSeconds?: number;
  /** The heading does not speak of seconds, so a bare number could be minutes. */
  needsUnit?: boolean;
}

/** The styles that every cell so far allows. */
class Evidence<Style extends string> {
  #left: Style[];
  /** Whether some cell needs the others. */
  doubted = false;

  constructor(styles: readonly Style[]) {
    this.#left = [...styles];
  }

  get style(): Style | undefined {
    return this.#left.length === 1 ? this.#left[0] : undefined;
  }

  /** Undefined while it could be more than one thing, or where the cells contradict each other or `said`. */
  choose<Value>(readings: Map<Style, Value>, said: Style | undefined): Value | undefined {
    this.#left = this.#left.filter((style) => readings.has(style));
    const all = new Set(readings.values());
    if (all.size === 1) return [...all][0];
    this.doubted = true;
    const allowed = this.#left.filter((style) => style === (said ?? style));
    const left = new Set(allowed.map((style) => readings.get(style)));
    return left.size === 1 ? [...left][0] : undefined;
  }
}

const STYLE_NAMES = {
  dmy: 'day first',
  mdy: 'month first',
  ymd: 'year first',
  point: 'decimal point',
  comma: 'decimal comma',
};
const PIECES = / ?(pcs?|pieces?|ea|each|units?|stk|st)\.?$/i;

/** Read a column once; if it is then `inDoubt`, `settle` it and read it again. */
export class Notation {
  readonly #hints: Hints;
  readonly #marks = new Evidence(DECIMAL_MARKS);
  readonly #orders = new Evidence(DATE_ORDERS);
  #settled = false;

  constructor(hints: Hints = {}) {
    this.#hints = hints;
  }

  get inDoubt(): boolean {
    return this.#marks.doubted || this.#orders.doubted;
  }

  /** How the doubtful cells were read. */
  get said(): string | undefined {
    const order = this.#orders.doubted ? (this.#hints.dateOrder ?? this.#orders.style) : undefined;
    const style = order ?? (this.#marks.doubted ? (this.#hints.decimal ?? this.#marks.style) : undefined);
    return style && STYLE_NAMES[style];
  }

  settle(): this {
    this.#settled = true;
    return this;
  }

  /** For a cell that is a number already, whatever the texts around it do. */
  forNumbers(): Notation {
    return new Notation({ ...this.#hints, decimal: 'point' }).settle();
  }

  /** Before settling, a doubtful cell stands in as any of its readings, so that the rest of it is heard too. */
  #decide<Style extends string, Value>(
    chosen: Value | undefined,
    readings: Map<Style, Value>,
    doubt: () => Error,
  ): Value {
    if (chosen === undefined && this.#settled) throw doubt();
    return chosen ?? ([...readings.values()][0] as Value);
  }

  number(text: string): number {
    const readings = numberReadings(text);
    return this.#decide(this.#marks.choose(readings, this.#hints.decimal), readings, () => twoNumbers(text));
  }

  /** 1,200 is whole only as thousands. 5.000 is whole both ways, and thousands only if the file's style agrees. */
  count(cell: string): number {
    const text = cell.replace(PIECES, '') || cell;
    const all = numberReadings(text);
    const whole = new Map([...all].filter(([, value]) => Number.isInteger(value)));
    const readings = whole.size > 0 && this.#hints.decimal === undefined ? whole : all;
    const usual: DecimalMark = this.#hints.delimiter === ';' ? 'comma' : 'point';
    const thousands = text.includes(usual === 'point' ? ',' : '.') ? readings.get(usual) : undefined;
    return this.#decide(this.#marks.choose(readings, this.#hints.decimal) ?? thousands, readings, () =>
      twoNumbers(text),
    );
  }

  /** 90, 90 s, 1.5 min, 1 h 30 min or 0:01:30. A bare number is in the heading's unit. */
  seconds(text: string): number {
    const { needsUnit, unitSeconds: unit = needsUnit ? undefined : 1 } = this.#hints;
    const [, hours, minutes, seconds] = /^(\d+):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?$/.exec(text) ?? [];
    if (seconds) return Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds);
    if (hours) throw new CellError(`${text} could be hours or minutes. Write it as 0:01:30, or with a unit`);
    const words = text.split(/ ?([a-z]+)\.? ?/i);
    const units = words.filter((_, at) => at % 2 === 1).map(secondsIn);
    const spelt = words.length > 1 && words[0] !== '' && words.at(-1) === '' && !units.includes(undefined);
    if (!spelt && unit === undefined)
      throw new CellError(`${text} needs a unit, such as s, min or h, in the cell or the heading`);
    const total = spelt
      ? units.reduce<number>((sum, each = 1, at) => sum + each * this.number(words[at * 2] as string), 0)
      : (unit ?? 1) * this.number(text);
    return Number(total.toPrecision(15));
  }

  date(text: string): string {
    const readings = dateReadings(text);
    return this.#decide(this.#orders.choose(readings, this.#hints.dateOrder), readings, () => twoDates(text));
  }
}
