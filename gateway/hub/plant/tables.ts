import type { Dialect } from '../database.js';

/** Beyond any entry. An epoch that had ended before there was a plant is kept whole, and nothing of it is sent again. */
export const ALL_KEPT = Number.MAX_SAFE_INTEGER;

/** Part of migration 2. Each statement ends in a semicolon. */
export const plantTables = ({ text, rowNumber, clustered }: Dialect): string => `
  -- One row. Whoever changes the plant raises it first, which makes hubs take turns and tells the others to look.
  CREATE TABLE hub_plant (version BIGINT NOT NULL);
  INSERT INTO hub_plant VALUES (0);

  -- The one epoch of each gateway whose word counts, and how much of each other epoch its database still has.
  CREATE TABLE hub_lives (gateway_id ${text} PRIMARY KEY, epoch ${text} NOT NULL, is_admitted INTEGER NOT NULL);
  CREATE TABLE hub_kept (gateway_id ${text}, epoch ${text}, seq BIGINT NOT NULL, PRIMARY KEY (gateway_id, epoch));
  INSERT INTO hub_lives SELECT id, epoch, 0 FROM hub_gateways;
  INSERT INTO hub_kept SELECT gateway_id, hub_chains.epoch, ${ALL_KEPT} FROM hub_chains
    JOIN hub_gateways ON id = gateway_id WHERE hub_chains.epoch != hub_gateways.epoch;
  -- Entries of any other epoch. They count once they turn out to be in the chain of an admitted one.
  CREATE TABLE hub_parked (gateway_id ${text}, seq BIGINT, epoch ${text}, PRIMARY KEY (gateway_id, seq, epoch));

  -- Each time that a part changed hands. The last says whose it is.
  CREATE TABLE hub_legs (
    serial_id ${text}, birth ${text}, leg BIGINT, from_id ${text} NOT NULL, to_id ${text} NOT NULL,
    parcel_id ${text} NOT NULL, left_at TEXT NOT NULL, received_at TEXT, is_open INTEGER NOT NULL,
    components INTEGER, sender_had_it INTEGER NOT NULL, reassigned TEXT, PRIMARY KEY (serial_id, birth, leg)
  );
  CREATE INDEX hub_legs_open ON hub_legs (to_id, parcel_id) WHERE is_open = 1;
  CREATE TABLE hub_parcels (id ${text} PRIMARY KEY, doc TEXT NOT NULL);
  CREATE TABLE hub_rejected (
    gateway_id ${text}, seq BIGINT, epoch ${text}, serial_id ${text} NOT NULL, to_id TEXT NOT NULL, leg BIGINT NOT NULL,
    left_at TEXT NOT NULL, why TEXT NOT NULL, waits_for ${text}, PRIMARY KEY (gateway_id, seq, epoch)
  );
  CREATE INDEX hub_rejected_early ON hub_rejected (waits_for) WHERE waits_for IS NOT NULL;
  CREATE TABLE hub_followers (
    serial_id ${text}, birth ${text}, hold_key ${text}, doc TEXT NOT NULL, PRIMARY KEY (serial_id, birth, hold_key)
  );

  -- Recalls, whose source is '', and the gateways' standing holds. A link says that parts of a source reached a target.
  CREATE TABLE hub_holds (
    n ${rowNumber}, subject ${text} NOT NULL UNIQUE, source_id ${text} NOT NULL, status TEXT NOT NULL, doc TEXT NOT NULL
  );
  CREATE INDEX hub_holds_by_source ON hub_holds (source_id);
  CREATE TABLE hub_links (target_id ${text}, source_id ${text}, PRIMARY KEY (source_id, target_id));
  -- Where certificates have travelled. Until its parcel is received, the gateway may mean another by the id.
  CREATE TABLE hub_cert_places (
    cert_id ${text}, gateway_id ${text}, is_sure INTEGER NOT NULL, doc TEXT NOT NULL, PRIMARY KEY (cert_id, gateway_id)
  );
  CREATE TABLE hub_revocations (cert_id ${text}, gateway_id ${text}, doc TEXT NOT NULL, PRIMARY KEY (cert_id, gateway_id));

  -- What each gateway must be told. One that is done says by which entry, so that a restore can undo that.
  CREATE TABLE hub_orders (
    n ${rowNumber}, id ${text} NOT NULL, gateway_id ${text} NOT NULL, subject ${text} NOT NULL, command TEXT NOT NULL,
    input TEXT NOT NULL, done_epoch ${text}, done_seq BIGINT, error TEXT, UNIQUE (gateway_id, subject)
  );
  CREATE INDEX hub_orders_pending ON hub_orders (gateway_id, id) WHERE done_epoch IS NULL;
  CREATE INDEX hub_orders_of_holds ON hub_orders (subject) WHERE command = 'plant.hold';

  -- The entries that changed a record. Of snapshots only the first is listed, under 0.
  CREATE TABLE hub_changes (
    kind ${text}, id ${text}, gateway_id ${text}, place BIGINT, epoch ${text}, seq BIGINT NOT NULL,
    PRIMARY KEY (kind, id, gateway_id, place, epoch)
  ) ${clustered};
  -- Parts by lot, certificate and shipment; certificates by lot; routes by job; standing holds.
  CREATE TABLE hub_tags (tag ${text}, gateway_id ${text}, id ${text}, PRIMARY KEY (tag, gateway_id, id)) ${clustered};
`;
