PRAGMA user_version = 0;
BEGIN;
CREATE TABLE hub_format (format INTEGER NOT NULL);
INSERT INTO hub_format VALUES(1);
CREATE TABLE hub_gateways (id TEXT PRIMARY KEY, epoch TEXT NOT NULL);
INSERT INTO hub_gateways VALUES('cell','27a182ba-fbc8-4682-b981-7138c6cc3c35');
INSERT INTO hub_gateways VALUES('press','first');
CREATE TABLE hub_chains (
    gateway_id TEXT, epoch TEXT, first_seq BIGINT NOT NULL, stored_seq BIGINT NOT NULL, stored_hash TEXT,
    waiting INTEGER NOT NULL, problem TEXT, first_seen_at TEXT NOT NULL, PRIMARY KEY (gateway_id, epoch)
  );
INSERT INTO hub_chains VALUES('cell','e8d88816-ae84-4c76-9c12-cb1dad01b268',1,8,'7b1889bb7be315f33b1c9406fd258ac66c986f53bfa7586fc1585322b97c660e',0,NULL,'2026-12-24T09:37:07.386Z');
INSERT INTO hub_chains VALUES('cell','27a182ba-fbc8-4682-b981-7138c6cc3c35',8,8,'fce0d6b70917b762b58ed16742870674752c69a91b6f2de2e0abcd09f857acf2',0,NULL,'2026-12-24T09:37:08.106Z');
INSERT INTO hub_chains VALUES('press','first',1,2,'62ae31593faffc7207c6d8fe9530dd4eecf88dc961dfba21b2b38a7440706894',1,'{"kind":"altered","seq":5,"message":"Entry 5 is altered: it does not match its hash"}','2026-12-24T09:37:08.268Z');
CREATE TABLE hub_entries (
    n INTEGER PRIMARY KEY, gateway_id TEXT NOT NULL, epoch TEXT NOT NULL, seq BIGINT NOT NULL, hash TEXT NOT NULL,
    time TEXT, action TEXT, job_id TEXT, station_id TEXT, entry TEXT NOT NULL,
    UNIQUE (gateway_id, seq, epoch)
  );
INSERT INTO hub_entries VALUES(1,'cell','e8d88816-ae84-4c76-9c12-cb1dad01b268',1,'537add302b162be91a16a267de7bc0a8a50d50f1a52152825d24e15f07ced8d9','2026-12-24T09:37:07.343Z','job_created','job_6T0M08nVpbVn',NULL,'{"action":"job_created","id":"aud_2-AYM0IVThVB","jobId":"job_6T0M08nVpbVn","metadata":{"goalQuantity":3,"name":"Bracket"},"prevHash":"0000000000000000000000000000000000000000000000000000000000000000","seq":1,"timestamp":"2026-12-24T09:37:07.343Z","userId":"anonymous","hash":"537add302b162be91a16a267de7bc0a8a50d50f1a52152825d24e15f07ced8d9"}');
INSERT INTO hub_entries VALUES(2,'cell','e8d88816-ae84-4c76-9c12-cb1dad01b268',2,'5a3ef28e33b0dad21000643d673cfa77b988a806d9858684ac4bebd5cec68c3d','2026-12-24T09:37:07.441Z','path_created','job_6T0M08nVpbVn',NULL,'{"action":"path_created","id":"aud_jAJw6kqKcAfw","jobId":"job_6T0M08nVpbVn","metadata":{"advancementMode":"strict","goalQuantity":3,"name":"Main","steps":[{"dependencyType":"preferred","id":"step_XiEqQJm0PqPj","name":"Saw","optional":false,"order":0},{"dependencyType":"preferred","id":"step_N5_mKsvjKRUZ","name":"Pack","optional":false,"order":1}]},"pathId":"path_4xx3WWc7R41z","prevHash":"537add302b162be91a16a267de7bc0a8a50d50f1a52152825d24e15f07ced8d9","seq":2,"timestamp":"2026-12-24T09:37:07.441Z","userId":"anonymous","hash":"5a3ef28e33b0dad21000643d673cfa77b988a806d9858684ac4bebd5cec68c3d"}');
INSERT INTO hub_entries VALUES(3,'cell','e8d88816-ae84-4c76-9c12-cb1dad01b268',3,'ba462c733337b26d76622f0213166570fbd1331faa64164a191d6ae93fd6e156','2026-12-24T09:37:07.488Z','serial_created','job_6T0M08nVpbVn',NULL,'{"action":"serial_created","batchQuantity":3,"id":"aud_69S7cKOURPgw","jobId":"job_6T0M08nVpbVn","metadata":{"serialIds":["SN-00001","SN-00002","SN-00003"]},"pathId":"path_4xx3WWc7R41z","prevHash":"5a3ef28e33b0dad21000643d673cfa77b988a806d9858684ac4bebd5cec68c3d","seq":3,"timestamp":"2026-12-24T09:37:07.488Z","userId":"anonymous","hash":"ba462c733337b26d76622f0213166570fbd1331faa64164a191d6ae93fd6e156"}');
INSERT INTO hub_entries VALUES(4,'cell','e8d88816-ae84-4c76-9c12-cb1dad01b268',4,'6bb6fa81ed7e7a58a5dc81286f4ff796f78993b5cffce23fc5e9be2dc4cbafaa','2026-12-24T09:37:07.549Z','cert_created',NULL,NULL,'{"action":"cert_created","certId":"cert_Bv2UVZ9BthuU","id":"aud_IKX8y3NB-K4E","metadata":{"lot":"L-7","name":"Bar stock","type":"material"},"prevHash":"ba462c733337b26d76622f0213166570fbd1331faa64164a191d6ae93fd6e156","seq":4,"timestamp":"2026-12-24T09:37:07.549Z","userId":"anonymous","hash":"6bb6fa81ed7e7a58a5dc81286f4ff796f78993b5cffce23fc5e9be2dc4cbafaa"}');
INSERT INTO hub_entries VALUES(5,'cell','e8d88816-ae84-4c76-9c12-cb1dad01b268',5,'6421b298093ec95a498a49c2f93ee36607161d9798416df4e859c414c3d6b3e9','2026-12-24T09:37:07.567Z','cert_attached','job_6T0M08nVpbVn',NULL,'{"action":"cert_attached","certId":"cert_Bv2UVZ9BthuU","id":"aud_QPMQKwRWcd-W","jobId":"job_6T0M08nVpbVn","pathId":"path_4xx3WWc7R41z","prevHash":"6bb6fa81ed7e7a58a5dc81286f4ff796f78993b5cffce23fc5e9be2dc4cbafaa","seq":5,"serialId":"SN-00001","stepId":"step_XiEqQJm0PqPj","stepName":"Saw","timestamp":"2026-12-24T09:37:07.567Z","userId":"qa","hash":"6421b298093ec95a498a49c2f93ee36607161d9798416df4e859c414c3d6b3e9"}');
INSERT INTO hub_entries VALUES(6,'cell','e8d88816-ae84-4c76-9c12-cb1dad01b268',6,'454942bfa4c6e451b56bbe81effd06dd46b082d74f18f9ff838dde86f5659f43','2026-12-24T09:37:07.567Z','cert_attached','job_6T0M08nVpbVn',NULL,'{"action":"cert_attached","certId":"cert_Bv2UVZ9BthuU","id":"aud_EF2L57ZrUKPJ","jobId":"job_6T0M08nVpbVn","pathId":"path_4xx3WWc7R41z","prevHash":"6421b298093ec95a498a49c2f93ee36607161d9798416df4e859c414c3d6b3e9","seq":6,"serialId":"SN-00002","stepId":"step_XiEqQJm0PqPj","stepName":"Saw","timestamp":"2026-12-24T09:37:07.567Z","userId":"qa","hash":"454942bfa4c6e451b56bbe81effd06dd46b082d74f18f9ff838dde86f5659f43"}');
INSERT INTO hub_entries VALUES(7,'cell','e8d88816-ae84-4c76-9c12-cb1dad01b268',7,'b39b4a82238896b6851bcd098e2b6180b24c43302c4050cd629509f629e94c16','2026-12-24T09:37:07.598Z','serial_advanced','job_6T0M08nVpbVn','saw','{"action":"serial_advanced","fromStepId":"step_XiEqQJm0PqPj","id":"aud__wQW1KcjBp0d","jobId":"job_6T0M08nVpbVn","pathId":"path_4xx3WWc7R41z","prevHash":"454942bfa4c6e451b56bbe81effd06dd46b082d74f18f9ff838dde86f5659f43","seq":7,"serialId":"SN-00001","stationId":"saw","stepName":"Saw","timestamp":"2026-12-24T09:37:07.598Z","toStepId":"step_N5_mKsvjKRUZ","userId":"anonymous","hash":"b39b4a82238896b6851bcd098e2b6180b24c43302c4050cd629509f629e94c16"}');
INSERT INTO hub_entries VALUES(8,'cell','e8d88816-ae84-4c76-9c12-cb1dad01b268',8,'7b1889bb7be315f33b1c9406fd258ac66c986f53bfa7586fc1585322b97c660e','2026-12-24T09:37:07.876Z','serial_held','job_6T0M08nVpbVn',NULL,'{"action":"serial_held","id":"aud_XTaxVGVNLrO0","jobId":"job_6T0M08nVpbVn","metadata":{"holdId":"hold_9sv-Y86VQZaJ","kind":"manual","reason":"Burr"},"pathId":"path_4xx3WWc7R41z","prevHash":"b39b4a82238896b6851bcd098e2b6180b24c43302c4050cd629509f629e94c16","seq":8,"serialId":"SN-00002","timestamp":"2026-12-24T09:37:07.876Z","userId":"qa","hash":"7b1889bb7be315f33b1c9406fd258ac66c986f53bfa7586fc1585322b97c660e"}');
INSERT INTO hub_entries VALUES(9,'cell','27a182ba-fbc8-4682-b981-7138c6cc3c35',8,'fce0d6b70917b762b58ed16742870674752c69a91b6f2de2e0abcd09f857acf2','2026-12-24T09:37:08.097Z','serial_advanced','job_6T0M08nVpbVn','saw','{"action":"serial_advanced","fromStepId":"step_XiEqQJm0PqPj","id":"aud_FmVD2zBS-sw4","jobId":"job_6T0M08nVpbVn","pathId":"path_4xx3WWc7R41z","prevHash":"b39b4a82238896b6851bcd098e2b6180b24c43302c4050cd629509f629e94c16","seq":8,"serialId":"SN-00003","stationId":"saw","stepName":"Saw","timestamp":"2026-12-24T09:37:08.097Z","toStepId":"step_N5_mKsvjKRUZ","userId":"anonymous","hash":"fce0d6b70917b762b58ed16742870674752c69a91b6f2de2e0abcd09f857acf2"}');
INSERT INTO hub_entries VALUES(10,'press','first',1,'51a87f2bed4f0bb9cfb9632627f3f2dc0bade1de65c43bf68a3152bbd4d34f41','2026-03-02T08:00:00.000Z','note_created',NULL,NULL,'{"action":"note_created","id":"aud_0","metadata":{"name":"a\u0000b"},"prevHash":"0000000000000000000000000000000000000000000000000000000000000000","seq":1,"timestamp":"2026-03-02T08:00:00.000Z","hash":"51a87f2bed4f0bb9cfb9632627f3f2dc0bade1de65c43bf68a3152bbd4d34f41"}');
INSERT INTO hub_entries VALUES(11,'press','first',2,'62ae31593faffc7207c6d8fe9530dd4eecf88dc961dfba21b2b38a7440706894','2026-03-02T08:00:00.000Z','note_created',NULL,NULL,'{"action":"note_created","id":"aud_1","metadata":{"name":"a\\u0000b"},"prevHash":"51a87f2bed4f0bb9cfb9632627f3f2dc0bade1de65c43bf68a3152bbd4d34f41","seq":2,"timestamp":"2026-03-02T08:00:00.000Z","hash":"62ae31593faffc7207c6d8fe9530dd4eecf88dc961dfba21b2b38a7440706894"}');
CREATE INDEX hub_entries_by_time ON hub_entries (time);
CREATE INDEX hub_entries_by_job ON hub_entries (job_id, time) WHERE job_id IS NOT NULL;
CREATE TABLE hub_sightings (
    serial_id TEXT, gateway_id TEXT, seq BIGINT, epoch TEXT, PRIMARY KEY (serial_id, gateway_id, seq, epoch)
  ) WITHOUT ROWID;
INSERT INTO hub_sightings VALUES('SN-00001','cell',3,'e8d88816-ae84-4c76-9c12-cb1dad01b268');
INSERT INTO hub_sightings VALUES('SN-00001','cell',5,'e8d88816-ae84-4c76-9c12-cb1dad01b268');
INSERT INTO hub_sightings VALUES('SN-00001','cell',7,'e8d88816-ae84-4c76-9c12-cb1dad01b268');
INSERT INTO hub_sightings VALUES('SN-00002','cell',3,'e8d88816-ae84-4c76-9c12-cb1dad01b268');
INSERT INTO hub_sightings VALUES('SN-00002','cell',6,'e8d88816-ae84-4c76-9c12-cb1dad01b268');
INSERT INTO hub_sightings VALUES('SN-00002','cell',8,'e8d88816-ae84-4c76-9c12-cb1dad01b268');
INSERT INTO hub_sightings VALUES('SN-00003','cell',3,'e8d88816-ae84-4c76-9c12-cb1dad01b268');
INSERT INTO hub_sightings VALUES('SN-00003','cell',8,'27a182ba-fbc8-4682-b981-7138c6cc3c35');
CREATE TABLE hub_waiting (
    gateway_id TEXT, epoch TEXT, seq BIGINT, hash TEXT, entry TEXT NOT NULL,
    PRIMARY KEY (gateway_id, epoch, seq, hash)
  );
INSERT INTO hub_waiting VALUES('press','first',4,'8a189446fc38748b60243507d383a15cd78dcbd0b5a15374f57647fa2cb193ee','{"action":"note_created","id":"aud_3","metadata":{"name":"d"},"prevHash":"4ef9c17f2059da80accd5acfa028145f9fd89a6878886d80025b412fe1981dfc","seq":4,"timestamp":"2026-03-02T08:00:00.000Z","hash":"8a189446fc38748b60243507d383a15cd78dcbd0b5a15374f57647fa2cb193ee"}');
COMMIT;
