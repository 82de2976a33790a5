// What stands around every page, of a gateway and of a hub.
import type { VNode } from 'preact';
import { useEffect } from 'preact/hooks';
import { checkSession, session, signIn, signOut } from '../api/session.js';
import { href, place } from '../location.js';
import { useShared } from '../shared.js';
import { useWords } from '../words/language.js';
import { DialogHost } from './dialog.js';
import { Field, Form } from './form.js';
import { Icon, type IconName } from './icon.js';
import type { Parent } from './layout.js';

/** The first of its paths is where its link leads. */
export type Section = [label: string, icon: IconName, paths: [string, ...string[]]];

interface ShellProps extends Parent {
  sections: Section[];
  /** Why the page may be out of date. */
  trouble?: string;
  person?: VNode;
}

export function Shell({ sections, trouble, person, children }: ShellProps): VNode {
  const here = useShared(place);
  const { rail } = useWords();
  const [section = ''] = here.path;
  return (
    <div class="shell">
      <nav class="rail" aria-label="Pages">
        <img src="icon.svg" alt="floorgate" />
        {sections.map(([label, icon, paths]) => (
          <a key={label} href={href([paths[0]])} aria-current={paths.includes(section) ? 'page' : undefined}>
            <Icon name={icon} />
            {rail[label] ?? label}
          </a>
        ))}
        {person}
        {session.value?.signedIn && (
          <button type="button" title={`${session.value.name}, ${session.value.role}`} onClick={signOut}>
            <Icon name="leave" />
            {rail['Sign out'] ?? 'Sign out'}
          </button>
        )}
      </nav>
      <main key={href(here.path)} class={trouble ? 'stale' : ''}>
        {trouble && (
          <div class="lost" role="alert">
            <Icon name="offline" />
            {trouble} What you see may be out of date. Trying again…
          </div>
        )}
        {children}
      </main>
      <DialogHost />
    </div>
  );
}

const SignIn = (): VNode => (
  <main class="sign-in">
    <div class="card">
      <img src="icon.svg" alt="" />
      <h1>Sign in to floorgate</h1>
      <Form submit="Sign in" onSubmit={(values) => signIn(values.text('token'))}>
        <Field name="token" label="Access token" type="password" hint="To make one, run: floorgate token create" />
      </Form>
    </div>
  </main>
);

const SESSION_RETRY_MS = 2000;

/** Shows the pages to whoever may see them, and asks anyone else for a token. */
export function SignedIn({ pages: Pages }: { pages: () => VNode }): VNode {
  const who = useShared(session);
  useEffect(() => {
    if (who) return;
    void checkSession();
    const timer = setInterval(checkSession, SESSION_RETRY_MS);
    return () => clearInterval(timer);
  }, [who]);
  if (!who) return <p class="loading">Connecting to the {PROGRAM}…</p>;
  return who.required && !who.signedIn ? <SignIn /> : <Pages key={who.role} />;
}
