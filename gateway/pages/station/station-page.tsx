import type { VNode } from 'preact';
import { useEffect } from 'preact/hooks';
import type { StationState } from '../../cell/board.js';
import { link, stationStates } from '../api/live.js';
import { LIVE, useQuery } from '../api/query.js';
import { may } from '../api/session.js';
import { clockSeconds } from '../format.js';
import { href } from '../location.js';
import { useShared } from '../shared.js';
import { openDialog } from '../ui/dialog.js';
import { Icon, type IconName } from '../ui/icon.js';
import { Badge, Button, Card, Loaded, useTitle } from '../ui/layout.js';
import { ScanInput } from '../ui/scan-input.js';
import { CATALOGUES, chooseLanguage, useWords } from '../words/language.js';
import { FailDialog, NoteDialog, OutageDialog, ResumeDialog, type Scene, ScrapDialog } from './actions.js';
import { DispatchList } from './dispatch-list.js';
import { Panel } from './panel.js';
import { CONNECTING, justHeld, justScrapped, LOST, restingSign, type Sign, wordFor } from './signs.js';
import { muted, wakeSound } from './sound.js';
import { Devices, StateBadge, type Station, workOf } from './state.js';
import { type Heard, useScreen } from './use-verdicts.js';
import { useWork, WorkCard } from './work.js';

const IN_WORK_SHOWN = 3;

type State = Omit<StationState, 'station'>;

/** A part that is held or scrapped from elsewhere loses its green at once. */
function useStillGood(sign: Sign | undefined): Sign | undefined {
  const serial = sign?.tone === 'good' ? sign.serial : undefined;
  const { data: part } = useQuery('serial.get', serial === undefined ? undefined : { id: serial }, LIVE);
  if (serial === undefined) return sign;
  if (part?.status === 'scrapped') return justScrapped(serial, part.withdrawn !== undefined);
  return part?.holds ? justHeld(serial, part.holds[0]?.reason ?? '') : sign;
}

function Header({ station, state, offline }: { station: Station; state: State; offline: boolean }): VNode {
  const words = useWords();
  const silent = useShared(muted) !== '';
  const users = useQuery('user.list', state.userId === undefined ? undefined : { includeInactive: true }).data;
  const who = users?.find(({ id }) => id === state.userId)?.name ?? state.userId;
  return (
    <header>
      <div>
        <h1>{station.id}</h1>
        <p>{workOf(station)}</p>
        {!offline && <StateBadge state={state.state} />}
        {!offline && <Devices devices={state.devices.filter(({ connected }) => !connected)} />}
      </div>
      <span class="who">
        <Icon name="user" />
        <span>{who ?? words.verdicts.OPERATOR_REQUIRED}</span>
      </span>
      {words.origin && <small>{words.origin}</small>}
      <select
        aria-label={words.language}
        value={words.locale}
        onChange={(event) => chooseLanguage(event.currentTarget.value)}
      >
        {CATALOGUES.map(({ locale, name }) => (
          <option key={locale} value={locale} lang={locale}>
            {name}
          </option>
        ))}
      </select>
      <Button
        look="quiet"
        icon={silent ? 'mute' : 'sound'}
        label={silent ? words.soundOn : words.soundOff}
        onClick={() => muted.set(silent ? '' : 'yes')}
      />
    </header>
  );
}

function InWork({ serials }: { serials: string[] }): VNode {
  const words = useWords();
  return (
    <Card title={words.inWork}>
      <ul class="rows">
        {serials.slice(-IN_WORK_SHOWN).map((serial) => (
          <li key={serial}>
            <a href={href(['parts', serial])}>{serial}</a>
          </li>
        ))}
        {serials.length > IN_WORK_SHOWN && <li class="muted">{words.andMore(serials.length - IN_WORK_SHOWN)}</li>}
      </ul>
    </Card>
  );
}

function Recent({ recent }: { recent: Heard[] }): VNode {
  const words = useWords();
  return (
    <Card title={words.earlier}>
      {recent.length === 0 && <p class="muted">{words.noVerdictsYet}</p>}
      <ul class="rows recent">
        {recent.map(({ verdict, atMs }, index) => (
          <li key={index}>
            <b>{verdict.serial}</b>
            <time>{clockSeconds(atMs)}</time>
            <Badge tone={verdict.ok ? 'plain' : 'bad'}>{wordFor(verdict.code, words)}</Badge>
          </li>
        ))}
      </ul>
    </Card>
  );
}

function Buttons({ scene, state, offline }: { scene: Scene; state: State; offline: boolean }): VNode {
  const words = useWords();
  const opener = (icon: IconName, label: string, dialog: VNode, look?: 'primary'): VNode => (
    <Button icon={icon} look={look} disabled={offline} onClick={() => openDialog(dialog)}>
      {label}
    </Button>
  );
  return (
    <div class="console-buttons">
      {opener('cross', words.fail, <FailDialog scene={scene} />)}
      {opener('bin', words.scrap, <ScrapDialog scene={scene} />)}
      {opener('pen', words.note, <NoteDialog scene={scene} />)}
      {state.state === 'outage'
        ? opener('play', words.resume, <ResumeDialog scene={scene} busy={state.serials.length > 0} />, 'primary')
        : opener('pause', words.states.outage, <OutageDialog scene={scene} />)}
    </div>
  );
}

function useSoundOnFirstTouch(): void {
  useEffect(() => {
    const listening = new AbortController();
    for (const kind of ['click', 'keydown']) addEventListener(kind, wakeSound, { signal: listening.signal });
    wakeSound();
    return () => listening.abort();
  }, []);
}

function Console({ station }: { station: Station }): VNode {
  const words = useWords();
  const connection = useShared(link);
  const state = useShared(stationStates)[station.id] ?? station;
  const screen = useScreen(station);
  const current = useStillGood(useShared(screen.sign));
  const { work, stale } = useWork(station.id, useShared(screen.atHand));
  useSoundOnFirstTouch();

  const offline = connection !== 'live';
  const sign = offline ? (connection === 'lost' ? LOST : CONNECTING) : (current ?? restingSign(station, state));
  const scene: Scene = {
    stationId: station.id,
    userId: state.userId,
    candidates: [...new Set([...state.serials, ...(sign.serial ? [sign.serial] : [])])],
  };
  return (
    <div class={work ? 'console guided' : 'console'}>
      <Header station={station} state={state} offline={offline} />
      <Panel sign={sign} />
      {work && <WorkCard work={work} screen={screen} disabled={offline || stale} />}
      {/* biome-ignore lint/a11y/noNoninteractiveTabindex: it scrolls, so the keyboard must reach it */}
      <aside tabIndex={0}>
        {state.serials.length > 0 && <InWork serials={state.serials} />}
        <DispatchList stationId={station.id} inWork={state.serials} />
        <Recent recent={useShared(screen.recent)} />
      </aside>
      {may('station.scan') && (
        <footer>
          <ScanInput
            label={words.scanOrType}
            button={words.send}
            onScan={(code) => screen.scan(code)}
            onTyping={() => screen.dropYes()}
            onCutOff={() => screen.cutOff()}
          />
          <Buttons scene={scene} state={state} offline={offline} />
        </footer>
      )}
    </div>
  );
}

export function StationPage({ id }: { id: string }): VNode {
  useTitle(id);
  return <Loaded answer={useQuery('station.get', { id })}>{(station) => <Console station={station} />}</Loaded>;
}
