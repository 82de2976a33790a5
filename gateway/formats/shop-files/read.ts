// Reads a shop from a file in any of the six formats, told apart by content.
import { type Problem, ProblemError, parseProblem, withMachines } from '../../../domain/scheduling/problem.js';
import { isPsplib, parsePsplib } from '../../../domain/scheduling/psplib.js';
import { parseProblemText, TextError } from '../../../domain/scheduling/text-formats.js';
import { originsOf, shopFromJobShopLab } from '../../../domain/simulation/jobshoplab/convert.js';
import { jobShopLabSchema } from '../../../domain/simulation/jobshoplab/schema.js';
import { problemOf, type Shop, ShopError, shopSchema } from '../../../domain/simulation/shop.js';
import { UsageError } from '../../base/exit.js';
import { checkReferences } from './references.js';
import { readText } from './text.js';

type Warn = (message: string) => void;
const toStderr: Warn = (message) => console.error(`floorgate: warning: ${message}`);

/** A brace, or a key of ours or JobShopLab's. Titles in the text formats may hold colons too. */
const STRUCTURED =
  /^[ \t]*(\{|\[\s*[{"\]]|["']?(instance_config|instance|jobs|machines|tasks)["']?[ \t]*:[ \t]*($|[[{#&]))/m;
const HEADER = /^[ \t]*\d+[ \t]+\d+/m;
const KEY = /^[ \t]*[\w"'-]+:(\s|$)/m;

function isStructured(text: string): boolean {
  return STRUCTURED.test(text) || (KEY.test(text) && !HEADER.test(text));
}

function attempt<T>(action: () => T, describe: (error: ProblemError) => string): T {
  try {
    return action();
  } catch (error) {
    throw error instanceof ProblemError ? new UsageError(describe(error)) : error;
  }
}

/**
 * Reads a file and hands its shop to `use`. A fault in the file, or one that `use` finds in the shop,
 * becomes a UsageError that names the file and the line.
 */
export async function readShopFile<T>(file: string, use: (shop: Shop) => T, warn: Warn = toStderr): Promise<T> {
  const text = await readText(file);
  const project = isPsplib(text);
  if (project || !isStructured(text)) {
    return attempt(
      () =>
        use(
          project ? parsePsplib(text) : parseProblemText(text, (line, message) => warn(`${file}:${line}: ${message}`)),
        ),
      (error) => (error instanceof TextError ? `${file}:${error.line}: ${error.reason}` : `${file}: ${error.message}`),
    );
  }
  const { SourceDocument } = await import('./document.js');
  const source = new SourceDocument(file, text);
  const describe = (error: ProblemError): string =>
    error instanceof ShopError ? source.describe(error.path, error.reason, error.row) : `${file}: ${error.message}`;
  if (!['instance_config', 'init_state', 'title'].some((key) => key in Object(source.data))) {
    return attempt(() => use(checkReferences(source.parse(shopSchema, withMachines(source.data)))), describe);
  }
  source.parse(jobShopLabSchema);
  const shop = attempt(
    () => shopFromJobShopLab(source.data, (path, note) => warn(source.describe(path, note))),
    describe,
  );
  return attempt(
    () => use(shop),
    (error) => {
      if (!(error instanceof ShopError)) return describe(error);
      const origin = originsOf(error.path, shop).find((path) => source.has(path));
      return source.describe(origin ?? ['instance_config'], error.reason);
    },
  );
}

/** A problem for the scheduler. What only the simulator can honour is a UsageError that names it. */
export function readProblemFile(file: string, warn?: Warn): Promise<Problem> {
  return readShopFile(file, (shop) => parseProblem(problemOf(shop)), warn);
}
