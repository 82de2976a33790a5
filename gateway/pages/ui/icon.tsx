import type { VNode } from 'preact';

const RING = 'M12 3a9 9 0 1 0 0 18a9 9 0 0 0 0-18z';

const PATHS = {
  floor: 'M3 21V10l6 3v-3l6 3V4h6v17zM7 17h1M12 17h1M17 17h1',
  scan: 'M3 8V4h4M17 4h4v4M21 16v4h-4M7 20H3v-4M7.5 8.5v7M11 8.5v7M13.5 8.5v7M16.5 8.5v7',
  jobs: 'M8 5H5v16h14V5h-3M8 3h8v4H8zM9 12h6M9 16h4',
  part: 'M12 3l8 4.5v9L12 21l-8-4.5v-9zM4 7.5l8 4.5l8-4.5M12 12v9',
  quality: 'M12 3l8 3v6c0 4.5-3.5 7.5-8 9c-4.5-1.5-8-4.5-8-9V6zM8.5 12l2.5 2.5l4.5-5',
  plan: 'M3 4v16h18M7 7h7M11 11.5h9M8 16h6',
  chart: 'M4 20h16M7 20v-7M12 20V5M17 20V9',
  pulse: 'M3 12h4l3-7l4 14l3-7h4',
  label: 'M3 4h9l9 9l-8 8l-10-9zM8 8.5h.01',
  check: 'M4.5 12.5l5 5l10-11',
  cross: 'M6 6l12 12M18 6L6 18',
  warning: 'M12 4l9.5 16h-19zM12 10v4M12 17h.01',
  info: `${RING}M12 11v5M12 8h.01`,
  clock: `${RING}M12 7v5l3.5 2`,
  pause: `${RING}M10 9v6M14 9v6`,
  play: 'M7 4.5v15l12-7.5z',
  offline:
    'M3 3l18 18M2.5 9.5a14 14 0 0 1 3.5-2.5M11 5.5a14 14 0 0 1 10.5 4M6 13a9 9 0 0 1 4-2M18 13l-1.5-1M9.5 16.5a4 4 0 0 1 5 0M12 20h.01',
  bin: 'M4 7h16M9 7V4h6v3M6 7l1 14h10l1-14M10 11v6M14 11v6',
  pen: 'M4 20l1-5L16 4l4 4L9 19zM13.5 6.5l4 4',
  user: 'M12 4a4 4 0 1 0 0 8a4 4 0 0 0 0-8zM4 21c0-4 3.5-6 8-6s8 2 8 6',
  minus: 'M5 12h14',
  plus: 'M12 5v14M5 12h14',
  print: 'M7 8V3h10v5M7 17H3V8h18v9h-4M7 14h10v7H7z',
  download: 'M12 4v11M7 10.5l5 5l5-5M4 20h16',
  upload: 'M12 16V5M7 9.5l5-5l5 5M4 20h16',
  again: 'M4 4v5h5M4.5 9A8 8 0 1 1 4 13',
  next: 'M9 5l7 7l-7 7',
  back: 'M15 5l-7 7l7 7',
  up: 'M5 15l7-7l7 7',
  down: 'M5 9l7 7l7-7',
  sound: 'M4 9v6h4l5 4V5L8 9zM16.5 9a4 4 0 0 1 0 6M19 6a8 8 0 0 1 0 12',
  mute: 'M4 9v6h4l5 4V5L8 9zM17 9.5l5 5M22 9.5l-5 5',
  leave: 'M10 4H4v16h6M15 8l4 4l-4 4M9 12h10',
};
export type IconName = keyof typeof PATHS;

export const Icon = ({ name }: { name: IconName }): VNode => (
  <svg class="icon" viewBox="0 0 24 24" aria-hidden="true">
    <path d={PATHS[name]} />
  </svg>
);
