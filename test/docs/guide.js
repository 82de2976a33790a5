// Reads a guide as a list of steps. docs/architecture.md lists the marks.
const PIECE = /^<!-- guide: (\w+)\s?([\s\S]*?)\s*-->|^ *```(\w*)([^\n]*)\n([\s\S]*?)^ *```/gm;
const MODIFIERS = ['skip', 'fails', 'eventually', 'background'];

export function readGuide(text) {
  const steps = [];
  const needs = [];
  let marks = {};
  let endOfShell = -1;
  for (const piece of text.matchAll(PIECE)) {
    const [whole, mark, words, language, info, body] = piece;
    const line = text.slice(0, piece.index).split('\n').length;
    const file = /title="([^"]+)"/.exec(info)?.[1];
    if (MODIFIERS.includes(mark)) {
      if (mark === 'skip' && !words) throw new Error(`line ${line}: say why the block is skipped`);
      marks[mark] = words || true;
      continue;
    }
    if (mark === 'needs') needs.push(...words.split(/\s+/));
    else if (mark === 'stop') steps.push({ line, stop: words || '' });
    else if (mark && mark !== 'run') throw new Error(`line ${line}: there is no mark "${mark}"`);
    else if (mark || language === 'sh') {
      if (!marks.skip) steps.push({ line, script: body ?? words, ...marks });
      endOfShell = marks.skip ? -1 : piece.index + whole.length;
    } else if (file && !marks.skip) steps.push({ line, file, body });
    else if (language === 'text' && endOfShell >= 0 && text.slice(endOfShell, piece.index).trim() === '') {
      steps.at(-1).shows = body;
    }
    marks = {};
  }
  return { steps, needs };
}

/** Each shown line must be a whole line of the output, in this order. `...` stands for anything. */
export function firstMissingLine(output, shown) {
  const linesOf = (text) => text.split('\n').map((line) => line.trim().replace(/\s+/g, ' '));
  const lines = linesOf(output);
  let next = 0;
  return linesOf(shown).find((line) => {
    if (line === '' || line === '...') return false;
    const literals = line.split('...').map((literal) => literal.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&'));
    const pattern = new RegExp(`^${literals.join('.*')}$`);
    next = lines.findIndex((candidate, position) => position >= next && pattern.test(candidate)) + 1;
    return next === 0;
  });
}
