// The pieces that every page is made of.
import type { ComponentChildren, VNode } from 'preact';
import { useEffect } from 'preact/hooks';
import type { CommandName } from '../api/client.js';
import type { Answer } from '../api/query.js';
import { may } from '../api/session.js';
import { Icon, type IconName } from './icon.js';

export type Tone = 'good' | 'bad' | 'warn' | 'info' | 'plain';
export interface Parent {
  children?: ComponentChildren;
}

export function useTitle(title: string): void {
  useEffect(() => {
    document.title = `${title} · floorgate`;
  }, [title]);
}

interface PageProps extends Parent {
  title: string;
  about?: ComponentChildren;
  back?: string;
  actions?: ComponentChildren;
}

export function Page({ title, about, back, actions, children }: PageProps): VNode {
  useTitle(title);
  return (
    <div class="page">
      <header class="page-head">
        {back && (
          <a class="button square" href={back} aria-label="Back">
            <Icon name="back" />
          </a>
        )}
        <div class="page-title">
          <h1>{title}</h1>
          {about && <p>{about}</p>}
        </div>
        <div class="actions">{actions}</div>
      </header>
      {children}
    </div>
  );
}

export const Card = ({ title, aside, children }: Parent & { title?: string; aside?: ComponentChildren }): VNode => (
  <section class="card" aria-label={title}>
    {title && (
      <header>
        <h2>{title}</h2>
        <div class="actions">{aside}</div>
      </header>
    )}
    {children}
  </section>
);

interface ButtonProps extends Parent {
  icon?: IconName;
  look?: 'primary' | 'danger' | 'quiet';
  /** The button is left out for a role that may not run this. */
  needs?: CommandName;
  /** For a button that shows only its icon. */
  label?: string;
  disabled?: boolean;
  href?: string;
  onClick?(): void;
}

export function Button({ icon, look, needs, label, disabled, href, onClick, children }: ButtonProps): VNode | null {
  if (needs && !may(needs)) return null;
  const common = { class: `button ${look ?? ''} ${label ? 'square' : ''}`, 'aria-label': label, title: label };
  const face = (
    <>
      {icon && <Icon name={icon} />}
      {children}
    </>
  );
  return href && !disabled ? (
    <a {...common} href={href}>
      {face}
    </a>
  ) : (
    <button {...common} type="button" disabled={disabled} onClick={onClick}>
      {face}
    </button>
  );
}

export const Badge = ({ tone = 'plain', children }: Parent & { tone?: Tone }): VNode => (
  <span class={`badge ${tone}`}>{children}</span>
);

const NOTICE_ICONS: Record<Tone, IconName> = {
  good: 'check',
  bad: 'warning',
  warn: 'warning',
  info: 'info',
  plain: 'info',
};

export const Notice = ({ tone, children }: Parent & { tone: Tone }): VNode => (
  <div class={`notice ${tone}`} role={tone === 'bad' ? 'alert' : 'status'}>
    <Icon name={NOTICE_ICONS[tone]} />
    <div>{children}</div>
  </div>
);

export const Empty = ({
  icon,
  title,
  action,
  children,
}: Parent & { icon: IconName; title: string; action?: ComponentChildren }): VNode => (
  <div class="empty">
    <Icon name={icon} />
    <h3>{title}</h3>
    {children && <p>{children}</p>}
    {action}
  </div>
);

export const Figure = ({
  label,
  value,
  tone,
  children,
}: Parent & { label: string; value: string; tone?: Tone }): VNode => (
  <div class={`figure ${tone ?? ''}`}>
    <span>{label}</span>
    <strong>{value}</strong>
    {children && <small>{children}</small>}
  </div>
);

/** Shares of one bar, from the left. */
export const Bar = ({ parts }: { parts: [share: number, tone: Tone | 'soft'][] }): VNode => (
  <div class="bar">
    {parts.map(([share, tone]) => (
      <i key={tone} class={tone} style={{ width: `${Math.min(100, share * 100)}%` }} />
    ))}
  </div>
);

export const Facts = ({ facts }: { facts: Record<string, ComponentChildren> }): VNode => (
  <dl class="facts">
    {Object.entries(facts).map(
      ([name, value]) =>
        value !== undefined && (
          <div key={name}>
            <dt>{name}</dt>
            <dd>{value}</dd>
          </div>
        ),
    )}
  </dl>
);

export const Tabs = ({ tabs, current }: { tabs: [label: string, href: string][]; current: string }): VNode => (
  <nav class="tabs">
    {tabs.map(([label, target]) => (
      <a key={label} href={target} aria-current={label === current ? 'page' : undefined}>
        {label}
      </a>
    ))}
  </nav>
);

/** Shows an answer once it has come, or why it has not. */
export function Loaded<T>({ answer, children }: { answer: Answer<T>; children(data: T): ComponentChildren }): VNode {
  if (answer.data !== undefined) return <>{children(answer.data)}</>;
  if (answer.error) return <Notice tone="bad">{answer.error.message}</Notice>;
  return <p class="loading">Loading…</p>;
}
