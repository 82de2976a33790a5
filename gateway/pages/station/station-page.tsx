import type { VNode } from 'preact';
import { useEffect } from 'preact/hooks';
import type { StationState } from '../../cell/board.js';
import { link, stationStates } from '../api/live.js';
import { LIVE, useQuery } from '../api/query.js';
import { may } from '../api/session.js';
import { clockSeconds, words } from '../format.js';
import { href } from '../location.js';
import { useShared } from '../shared.js';
import { openDialog } from '../ui/dialog.js';
import { Icon } from '../ui/icon.js';
import { Badge, Button, Card, Loaded, useTitle } from '../ui/layout.js';
import { ScanInput } from '../ui/scan-input.js';
import { FailDialog, NoteDialog, OutageDialog, ResumeDialog, type Scene, ScrapDialog } from './actions.js';
import { DispatchList } from './dispatch-list.js';
import { CONNECTING, LOST, type Sign, signOf } from './signs.js';
import { muted, wakeSound } from './sound.js';
import { Devices, StateBadge, type Station, workOf } from './state.js';
import { type Heard, useVerdicts } from './use-verdicts.js';

const WHAT_A_SCAN_DOES = {
  complete: 'Scan each part when its work is done',
  'start-complete': 'Scan a part to start, and again when it is done',
  check: 'Scan a part to see whether it may be worked here',
  ship: 'Scan each finished part as it is shipped',
};

function restingSign({ onScan }: Station, { armed, state, reason }: Omit<StationState, 'station'>): Sign {
  if (armed) {
    const does = armed.scrapReason ? `be scrapped (${words(armed.scrapReason)})` : 'get the certificate';
    return {
      tone: 'warn',
      icon: armed.scrapReason ? 'bin' : 'quality',
      word: 'Scan the part',
      message: `The next part scanned will ${does}`,
    };
  }
  if (state === 'outage')
    return { tone: 'warn', icon: 'pause', word: 'Outage', message: reason ?? 'The station is down' };
  return { tone: 'plain', icon: 'scan', word: 'Scan a part', message: WHAT_A_SCAN_DOES[onScan] };
}

/** A part that is held or scrapped from elsewhere loses its green at once. */
function useStillGood(sign: Sign | undefined): Sign | undefined {
  const serial = sign?.tone === 'good' ? sign.serial : undefined;
  const { data: part } = useQuery('serial.get', serial === undefined ? undefined : { id: serial }, LIVE);
  if (serial === undefined) return sign;
  if (part?.status === 'scrapped')
    return signOf({ code: 'SERIAL_SCRAPPED', serial, message: 'It has just been scrapped' });
  return part?.holds
    ? signOf({ code: 'ON_HOLD', serial, message: `It has just been put on hold: ${part.holds[0]?.reason}` })
    : sign;
}

const Panel = ({ sign: { tone, icon, word, serial, message } }: { sign: Sign }): VNode => (
  <section class={`verdict ${tone}`} aria-label="Verdict" aria-live="assertive">
    <div class="verdict-word">
      <Icon name={icon} />
      <strong class={word.length > 11 ? 'long' : ''}>{word}</strong>
    </div>
    {serial && <p class={serial.length > 18 ? 'verdict-serial long' : 'verdict-serial'}>{serial}</p>}
    <p class={message.length > 110 ? 'verdict-message long' : 'verdict-message'}>{message}</p>
  </section>
);

const Recent = ({ recent }: { recent: Heard[] }): VNode => (
  <Card title="Earlier">
    {recent.length === 0 && <p class="muted">Verdicts are listed here as they come.</p>}
    <ul class="rows">
      {recent.map(({ verdict, atMs }, index) => (
        <li key={index}>
          <time>{clockSeconds(atMs)}</time>
          <b>{verdict.serial}</b>
          <Badge tone={verdict.ok ? 'plain' : 'bad'}>{signOf(verdict).word}</Badge>
        </li>
      ))}
    </ul>
  </Card>
);

function useSoundOnFirstTouch(): void {
  useEffect(() => {
    const listening = new AbortController();
    for (const kind of ['click', 'keydown']) addEventListener(kind, wakeSound, { signal: listening.signal });
    wakeSound();
    return () => listening.abort();
  }, []);
}

function Console({ station }: { station: Station }): VNode {
  const connection = useShared(link);
  const state = useShared(stationStates)[station.id] ?? station;
  const silent = useShared(muted) !== '';
  const { sign: heard, recent, scan } = useVerdicts(station);
  const current = useStillGood(heard);
  const users = useQuery('user.list', state.userId === undefined ? undefined : { includeInactive: true }).data;
  useSoundOnFirstTouch();

  const offline = connection !== 'live';
  const sign = offline ? (connection === 'lost' ? LOST : CONNECTING) : (current ?? restingSign(station, state));
  const scene: Scene = {
    stationId: station.id,
    userId: state.userId,
    candidates: [...new Set([...state.serials, ...(sign.serial ? [sign.serial] : [])])],
  };
  const opens = (dialog: VNode): { disabled: boolean; onClick(): void } => ({
    disabled: offline,
    onClick: () => openDialog(dialog),
  });
  return (
    <div class="console">
      <header>
        <h1>{station.id}</h1>
        <p>{workOf(station)}</p>
        {!offline && <StateBadge state={state.state} />}
        {!offline && <Devices devices={state.devices.filter(({ connected }) => !connected)} />}
        <span class="who">
          <Icon name="user" />
          <span>{users?.find(({ id }) => id === state.userId)?.name ?? state.userId ?? 'Scan your badge'}</span>
        </span>
        <Button
          look="quiet"
          icon={silent ? 'mute' : 'sound'}
          label={silent ? 'Turn sound on' : 'Turn sound off'}
          onClick={() => muted.set(silent ? '' : 'yes')}
        />
      </header>
      <Panel sign={sign} />
      <aside>
        {state.serials.length > 0 && (
          <Card title="In work">
            <ul class="rows">
              {state.serials.slice(-3).map((serial) => (
                <li key={serial}>
                  <a href={href(['parts', serial])}>{serial}</a>
                </li>
              ))}
              {state.serials.length > 3 && <li class="muted">and {state.serials.length - 3} more</li>}
            </ul>
          </Card>
        )}
        <DispatchList stationId={station.id} inWork={state.serials} />
        <Recent recent={recent} />
      </aside>
      {may('station.scan') && (
        <footer>
          <ScanInput label="Scan or type a serial" button="Send" onScan={scan} />
          <div class="console-buttons">
            <Button icon="cross" {...opens(<FailDialog scene={scene} />)}>
              Fail
            </Button>
            <Button icon="bin" {...opens(<ScrapDialog scene={scene} />)}>
              Scrap
            </Button>
            <Button icon="pen" {...opens(<NoteDialog scene={scene} />)}>
              Note
            </Button>
            {state.state === 'outage' ? (
              <Button
                icon="play"
                look="primary"
                {...opens(<ResumeDialog scene={scene} busy={state.serials.length > 0} />)}
              >
                Resume
              </Button>
            ) : (
              <Button icon="pause" {...opens(<OutageDialog scene={scene} />)}>
                Outage
              </Button>
            )}
          </div>
        </footer>
      )}
    </div>
  );
}

export function StationPage({ id }: { id: string }): VNode {
  useTitle(id);
  return <Loaded answer={useQuery('station.get', { id })}>{(station) => <Console station={station} />}</Loaded>;
}
