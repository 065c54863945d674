-- A store as schema version 1 wrote it. Every later release must open it whole.
PRAGMA auto_vacuum = incremental;
PRAGMA journal_mode = wal;
PRAGMA application_id = 1651731309;
PRAGMA user_version = 1;

CREATE TABLE spots (
	seq           INTEGER PRIMARY KEY AUTOINCREMENT,
	id            TEXT NOT NULL,
	time          INTEGER NOT NULL,
	mode          TEXT NOT NULL,
	message       TEXT NOT NULL,
	snr           REAL NOT NULL,
	dt            REAL NOT NULL,
	audio_hz      REAL NOT NULL,
	drift         REAL NOT NULL,
	spread_hz     REAL NOT NULL,
	ping_s        REAL NOT NULL,
	raw           TEXT NOT NULL,
	band          TEXT NOT NULL,
	dial_hz       REAL NOT NULL,
	freq_hz       REAL NOT NULL,
	receiver      TEXT NOT NULL,
	station       TEXT NOT NULL,
	station_grid  TEXT NOT NULL,
	call          TEXT NOT NULL,
	to_call       TEXT NOT NULL,
	grid          TEXT NOT NULL,
	grid_recalled INTEGER NOT NULL,
	dbm           INTEGER,
	country       TEXT NOT NULL,
	continent     TEXT NOT NULL,
	km            REAL,
	azimuth       REAL,
	assisted      INTEGER NOT NULL,
	hashed        INTEGER NOT NULL,
	unchecked     INTEGER NOT NULL,
	replayed      INTEGER NOT NULL,
	file          TEXT NOT NULL
);
-- Time leads the key so that a slot's spots land on the same few pages.
CREATE UNIQUE INDEX spots_by_time ON spots (time, id, station);

CREATE TABLE noise (
	seq        INTEGER PRIMARY KEY AUTOINCREMENT,
	time       INTEGER NOT NULL,
	station    TEXT NOT NULL,
	receiver   TEXT NOT NULL,
	dial_hz    REAL NOT NULL,
	mode       TEXT NOT NULL,
	band       TEXT NOT NULL,
	noise_db   REAL NOT NULL,
	calibrated INTEGER NOT NULL,
	replayed   INTEGER NOT NULL
);
CREATE UNIQUE INDEX noise_by_time ON noise (time, station, receiver, dial_hz, mode);

CREATE TABLE transmissions (
	time     INTEGER NOT NULL,
	station  TEXT NOT NULL,
	mode     TEXT NOT NULL,
	message  TEXT NOT NULL,
	band     TEXT NOT NULL,
	dial_hz  REAL NOT NULL,
	audio_hz REAL NOT NULL,
	dbm      INTEGER NOT NULL,
	seconds  REAL NOT NULL,
	fault    TEXT NOT NULL,
	PRIMARY KEY (time, station)
) WITHOUT ROWID;

CREATE TABLE calls (
	call  TEXT PRIMARY KEY,
	grid  TEXT NOT NULL,
	heard INTEGER NOT NULL
) WITHOUT ROWID;

-- The records that some reporter still owes, several to a row.
CREATE TABLE outbox (
	seq     INTEGER PRIMARY KEY,
	time    INTEGER NOT NULL,
	entries BLOB NOT NULL
);

-- The last outbox entry that each reporter is done with.
CREATE TABLE cursors (
	reporter TEXT PRIMARY KEY,
	seq      INTEGER NOT NULL
) WITHOUT ROWID;

CREATE TABLE blocks (
	source     TEXT NOT NULL,
	block      INTEGER NOT NULL,
	first_time INTEGER NOT NULL,
	last_time  INTEGER NOT NULL,
	PRIMARY KEY (source, block)
) WITHOUT ROWID;

CREATE TABLE block_columns (
	source TEXT NOT NULL,
	block  INTEGER NOT NULL,
	name   TEXT NOT NULL,
	data   BLOB NOT NULL,
	UNIQUE (source, block, name)
);

CREATE TRIGGER unseal_spots AFTER DELETE ON spots BEGIN
	DELETE FROM block_columns WHERE source = 'spots' AND block = old.seq / 8192;
END;

CREATE TRIGGER unseal_noise AFTER DELETE ON noise BEGIN
	DELETE FROM block_columns WHERE source = 'noise' AND block = old.seq / 8192;
END;

INSERT INTO spots VALUES (1, '0123456789abcdef', 1767268800000, 'wspr', '<PJ4/K1ABC> FK52UD 37',
	-21.5, 0.25, 1450.5, -1, 0.125, 0.5, 'raw', '20m', 14095600, 14097050.5, 'dongle', 'DL1XYZ', 'JN58',
	'PJ4/K1ABC', 'W1AW', 'FK52ud', 0, 37, 'Bonaire', 'SA', 8100, 270.5, 1, 1, 0, 1, 'a.wav');
INSERT INTO noise VALUES (1, 1767268800000, 'DL1XYZ', 'dongle', 14095600, 'wspr', '20m', -141.5, 1, 0);
INSERT INTO transmissions VALUES (1767268800000, 'DL1XYZ', 'wspr', 'DL1XYZ JN58 23', '40m', 7038600, 1500, 23, 12.5, 'high SWR');
INSERT INTO calls VALUES ('PJ4/K1ABC', 'FK52ud', 1767268800000);
INSERT INTO cursors VALUES ('mqtt', 43), ('wsprnet', 40);
-- Entries 41 to 43 are the spot, the noise and the transmission above: lines of JSON, in zlib's format.
INSERT INTO outbox VALUES (43, 1767268800000, unhex('
789c9552516bdb30107edfaf30f7ec64926cc7a9198374650fed1863ddc8da972047b22d66cba96437b4a1ff7d776a885b186c0561f4dd9d75df7ddf
1dc0eb3b28521e83dff5031407300a0a605c2469b6c89767b2dc2a5d410c83e9346604138b19e3787e70513086e716b35daf28bbf73b47487b2f6b0a
7cf87699bebfe2abf34f1fa3cf5799f8791125395678eba098093ecf6250d897cd05dee4a84cbf691ea1e069c642ce990ad3b340d069a94296cd3995
ef8cad379e200227f7d88fbe3194d2aac0b543a08c6c8f6fb2b36cc1580c95d377a750ce9e5b39bdd5e65e232f50bdad5b4d34073998de62e8e20bff
75733b8536b50b4a5d7ecd9618ddcab645749a9604eb31b0e6ab35de8fc5a4c0a88853d94191e4f85f3fdac13d60eebcb7d2386abaeded60acb63837
5caf30f01b8b979c88cb47d38d430385c80367e9bdf183c6b70737ea181ae99b0939bd6be5c3842bd3922772be97f7f0f4f4ee70745fc4607be335d9
ff169bff25f37f2a1a7a6f544936a76123504d533a791aec05d7048575d2facee0e8f4cedb284f9bf9dc3e22ff22914cd3a4afa7c959b20cc3bcd8cd
8c70b050247fdf118d1e2adc4c2e689c4a8e2d99d998ba89aed7df49fb3f698c001a', char(10, 13)));
