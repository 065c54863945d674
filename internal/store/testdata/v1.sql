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

-- The records that some reporter still owes, as JSON.
CREATE TABLE outbox (
	seq    INTEGER PRIMARY KEY,
	time   INTEGER NOT NULL,
	record TEXT NOT NULL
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
INSERT INTO outbox VALUES
	(41, 1767268800000, '{"spot":{"id":"0123456789abcdef","time":"2026-01-01T12:00:00Z","mode":"wspr","message":"<PJ4/K1ABC> FK52UD 37",
		"snr":-21.5,"dt":0.25,"audio_hz":1450.5,"drift":-1,"spread_hz":0.125,"ping_s":0.5,"raw":"raw",
		"band":"20m","dial_hz":14095600,"freq_hz":14097050.5,"receiver":"dongle","station":"DL1XYZ","station_grid":"JN58",
		"call":"PJ4/K1ABC","to":"W1AW","grid":"FK52ud","dbm":37,"country":"Bonaire","continent":"SA","km":8100,"azimuth":270.5,
		"assisted":true,"hashed":true,"replayed":true,"file":"a.wav"}}'),
	(42, 1767268800000, '{"noise":{"time":"2026-01-01T12:00:00Z","mode":"wspr","band":"20m","dial_hz":14095600,
		"receiver":"dongle","station":"DL1XYZ","noise_db":-141.5,"calibrated":true}}'),
	(43, 1767268800000, '{"transmission":{"time":"2026-01-01T12:00:00Z","mode":"wspr","message":"DL1XYZ JN58 23","band":"40m",
		"dial_hz":7038600,"audio_hz":1500,"dbm":23,"station":"DL1XYZ","seconds":12.5,"fault":"high SWR"}}');
