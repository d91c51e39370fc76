-- An empty cohort of format version 1, as users' files hold it. Never change this.
PRAGMA application_id = 1280332368;
PRAGMA user_version = 1;
CREATE TABLE protocols (
    id INTEGER PRIMARY KEY,
    freq REAL NOT NULL CHECK (freq > 0),
    origin TEXT NOT NULL CHECK (origin IN ('flash', 'peak')),
    channels TEXT NOT NULL,
    n_harmonics INTEGER NOT NULL CHECK (n_harmonics > 0),
    n_phases INTEGER NOT NULL CHECK (n_phases > 2 * n_harmonics),
    high_pass REAL NOT NULL CHECK (high_pass > 0),
    UNIQUE (freq, origin, channels)
);
CREATE TABLE recordings (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    protocol INTEGER NOT NULL REFERENCES protocols (id),
    label TEXT NOT NULL CHECK (label <> ''),
    person TEXT NOT NULL CHECK (person <> ''),
    note TEXT NOT NULL,
    added TEXT NOT NULL,
    software TEXT NOT NULL,
    settings TEXT NOT NULL,
    response TEXT NOT NULL,
    simulated INTEGER NOT NULL,
    nominal_freq REAL,
    measured_freq REAL NOT NULL,
    pvalue REAL NOT NULL,
    n_cycles INTEGER NOT NULL CHECK (n_cycles > 1),
    excerpt_step REAL NOT NULL CHECK (excerpt_step > 0),
    excerpts BLOB NOT NULL,
    mean BLOB NOT NULL,
    root BLOB NOT NULL
);
CREATE INDEX recordings_by_protocol ON recordings (protocol, label, person);
