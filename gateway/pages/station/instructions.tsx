import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { useQuery } from '../api/query.js';
import { Icon } from '../ui/icon.js';
import { Notice } from '../ui/layout.js';
import { useWords } from '../words/language.js';

/** A picture grows in place: a dialog would hide the verdict, and swallow scans. */
function Attachment({ id }: { id: string }): VNode | null {
  const words = useWords();
  const { data: file, error } = useQuery('file.get', { id });
  const [broken, setBroken] = useState(false);
  const [large, setLarge] = useState(false);
  if (error || broken) return <Notice tone="bad">{words.fileMissing}</Notice>;
  if (!file) return null;
  const url = `api/files/${id}`;
  return file.type.startsWith('image/') ? (
    <button type="button" class="picture" aria-pressed={large} onClick={() => setLarge(!large)}>
      <img src={url} alt={file.name} onError={() => setBroken(true)} />
    </button>
  ) : (
    <a class="button" href={url} download>
      <Icon name="download" />
      {file.name}
    </a>
  );
}

export const Instructions = ({ text, files }: { text?: string; files: string[] }): VNode => (
  // biome-ignore lint/a11y/noNoninteractiveTabindex: it scrolls, so the keyboard must reach it
  <section class="instructions" aria-label={useWords().instructions} tabIndex={0}>
    {text && <p>{text}</p>}
    {[...new Set(files)].map((id) => (
      <Attachment key={id} id={id} />
    ))}
  </section>
);
