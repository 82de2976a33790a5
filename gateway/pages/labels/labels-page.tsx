import type { VNode } from 'preact';
import type { Label } from '../../formats/labels/label.js';
import { call, type Input } from '../api/client.js';
import { useQuery } from '../api/query.js';
import { JobFilter } from '../jobs/job-filter.js';
import { href, place, refine } from '../location.js';
import { FormDialog, openDialog } from '../ui/dialog.js';
import { Filter } from '../ui/filters.js';
import { Field, type Values } from '../ui/form.js';
import { Button, Card, Empty, Loaded, Page, Tabs } from '../ui/layout.js';
import { Pager, paging } from '../ui/table.js';

type Selection = Input<'label.list'>;

const PER_SHEET = 21;
const PER_PAGE = 10 * PER_SHEET;
const QUIET_MODULES = 10;
/** Beyond this many modules, the bars on a label 63.5 mm wide would be thinner than 0.19 mm. */
const MOST_MODULES = 330;
const MODULE_MM = 0.42;

const KINDS = {
  serial: ['Parts', 'Open a job and create its parts.'],
  badge: ['Badges', 'Add users under Jobs. A badge signs its user in at a station.'],
  cert: ['Certificates', 'Add certificates under Quality. Scan one, then the part, to attach it.'],
  scrap: ['Scrap codes', 'Scan one, then the part, to scrap it.'],
} as const;

const outline = (rows: string[]): string =>
  rows
    .flatMap((row, y) =>
      [...row.matchAll(/1+/g)].map(({ 0: { length }, index }) => `M${index} ${y}h${length}v1h-${length}z`),
    )
    .join('');

export function Sticker({ label: { code, title, caption, code128, dataMatrix } }: { label: Label }): VNode {
  const modules = (code128?.length ?? 0) + 2 * QUIET_MODULES;
  return (
    <figure class="sticker">
      <svg
        class="matrix"
        viewBox={`0 0 ${dataMatrix.length} ${dataMatrix.length}`}
        role="img"
        aria-label={`Data Matrix of ${code}`}
      >
        <path d={outline(dataMatrix)} />
      </svg>
      <figcaption class={title.length > 14 ? 'long' : ''}>
        <b>{title}</b>
        <span>{caption}</span>
      </figcaption>
      {code128 && modules <= MOST_MODULES && (
        <svg
          class="bars"
          viewBox={`${-QUIET_MODULES} 0 ${modules} 1`}
          preserveAspectRatio="none"
          style={{ maxWidth: `${modules * MODULE_MM}mm` }}
          role="img"
          aria-label={`Code 128 of ${code}`}
        >
          <path d={outline([code128])} />
        </svg>
      )}
    </figure>
  );
}

function ZplDialog({ selection }: { selection: Selection }): VNode {
  const save = async (values: Values): Promise<void> => {
    const stock = { dpi: values.text('dpi'), widthMm: values.text('widthMm'), heightMm: values.text('heightMm') };
    const { zpl } = await call('label.zpl', { ...selection, ...stock });
    const link = Object.assign(document.createElement('a'), {
      href: URL.createObjectURL(new Blob([zpl])),
      download: 'labels.zpl',
    });
    link.click();
    setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
  };
  return (
    <FormDialog title="ZPL for a label printer" submit="Download" onSubmit={save}>
      <Field half name="widthMm" label="Label width, mm" type="number" initial={100} />
      <Field half name="heightMm" label="Label height, mm" type="number" initial={50} />
      <Field name="dpi" label="Printer resolution" options={['203', '300', '600'].map((dpi) => [dpi, `${dpi} dpi`])} />
    </FormDialog>
  );
}

export function LabelsPage(): VNode {
  const { kind: asked = '', id, jobId, fromSerial } = place.value.params;
  const kind = Object.hasOwn(KINDS, asked) ? (asked as keyof typeof KINDS) : 'serial';
  const selection = { kind, id, jobId, fromSerial, ...paging(PER_PAGE) };
  const answer = useQuery('label.list', selection);
  const none = !answer.data?.length;
  const actions = (
    <>
      <Button
        icon="download"
        disabled={none}
        onClick={() => openDialog(<ZplDialog selection={{ ...selection, limit: PER_PAGE }} />)}
      >
        ZPL
      </Button>
      <Button icon="print" look="primary" disabled={none} onClick={() => print()}>
        Print
      </Button>
    </>
  );
  return (
    <Page title="Labels" about="A4 sheets of 21 labels, 63.5 × 38.1 mm. Print at 100%." actions={actions}>
      <Tabs
        current={KINDS[kind][0]}
        tabs={Object.entries(KINDS).map(([key, [label]]) => [label, href(['labels'], { kind: key })])}
      />
      {(id || kind === 'serial') && (
        <div class="filters">
          {id ? (
            <Button icon="cross" onClick={() => refine({ id: '' })}>
              Only {id}
            </Button>
          ) : (
            <>
              <JobFilter />
              <Filter name="fromSerial" label="From serial" />
            </>
          )}
          <span class="spring" />
          {answer.data && <Pager found={answer.data.length} rows={PER_PAGE} />}
        </div>
      )}
      <Loaded answer={answer}>
        {(labels) =>
          labels.length === 0 ? (
            <Card>
              <Empty icon="label" title="Nothing to print yet">
                {KINDS[kind][1]}
              </Empty>
            </Card>
          ) : (
            <div class="sheets">
              {Array.from({ length: Math.ceil(Math.min(labels.length, PER_PAGE) / PER_SHEET) }, (_, sheet) => (
                <div key={sheet} class="sheet">
                  {labels.slice(sheet * PER_SHEET, (sheet + 1) * PER_SHEET).map((label) => (
                    <Sticker key={label.code} label={label} />
                  ))}
                </div>
              ))}
            </div>
          )
        }
      </Loaded>
      {kind !== 'serial' && answer.data && <Pager found={answer.data.length} rows={PER_PAGE} />}
    </Page>
  );
}
