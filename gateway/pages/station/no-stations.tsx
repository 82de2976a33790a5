import type { VNode } from 'preact';
import { href } from '../location.js';
import { Button, Card, Empty } from '../ui/layout.js';

export const NoStations = (): VNode => (
  <Card>
    <Empty
      icon="scan"
      title="No stations yet"
      action={
        <Button needs="station.create" href={`${href(['stations'])}?add`}>
          Add a station
        </Button>
      }
    >
      A station is a place where steps are done. A supervisor adds one here, or in the configuration file.
    </Empty>
  </Card>
);
