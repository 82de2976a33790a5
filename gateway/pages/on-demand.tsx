// A page whose script is fetched when it is first shown, so that a station's screen loads only its own.
import type { VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { link } from './api/live.js';
import { Button, Empty } from './ui/layout.js';

/** A browser never asks twice for a script that failed, and an upgrade renames them all. Only a reload mends either. */
function NotLoaded(): VNode {
  useEffect(() => link.watch((state) => state === 'live' && location.reload()), []);
  const reload = <Button onClick={() => location.reload()}>Reload</Button>;
  return (
    <Empty icon="offline" title="This page could not be loaded" action={reload}>
      The gateway is out of reach, or has been upgraded.
    </Empty>
  );
}

export function onDemand<Props extends object>(
  load: () => Promise<(props: Props) => VNode | null>,
): (props: Props) => VNode {
  let Page: ((props: Props) => VNode | null) | undefined;
  return (props) => {
    const [state, setState] = useState<'loading' | 'loaded' | 'failed'>('loading');
    useEffect(() => {
      if (Page) return;
      load().then(
        (loaded) => {
          Page = loaded;
          setState('loaded');
        },
        () => setState('failed'),
      );
    }, []);
    if (Page) return <Page {...props} />;
    return state === 'failed' ? <NotLoaded /> : <p class="loading">Loading…</p>;
  };
}
