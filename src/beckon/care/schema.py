"""The event store's tables: the script that leads to each version from the one before."""

_VERSION_1 = """
CREATE TABLE IF NOT EXISTS alerts (
    id TEXT PRIMARY KEY, resident TEXT NOT NULL, kind TEXT NOT NULL, text TEXT NOT NULL, state TEXT NOT NULL,
    raised REAL NOT NULL, due REAL NOT NULL, cause TEXT NOT NULL, asked REAL NOT NULL, note TEXT NOT NULL,
    rehearsal INTEGER NOT NULL, deliveries INTEGER NOT NULL, delivered REAL, closed REAL
);
CREATE TABLE IF NOT EXISTS forgotten (id TEXT PRIMARY KEY) WITHOUT ROWID;
CREATE TABLE IF NOT EXISTS events (
    resident TEXT NOT NULL, kind TEXT NOT NULL, start REAL NOT NULL, label TEXT NOT NULL, confidence REAL NOT NULL,
    PRIMARY KEY (resident, kind, start, label)
) WITHOUT ROWID;
"""
_VERSION_2 = """
CREATE TABLE IF NOT EXISTS falls (
    id TEXT PRIMARY KEY, resident TEXT NOT NULL, fell_at REAL NOT NULL, asked REAL NOT NULL, raised REAL NOT NULL,
    alert TEXT NOT NULL, doubtful INTEGER NOT NULL, called REAL, got_up REAL
);
INSERT OR IGNORE INTO falls
    SELECT id, resident, asked, asked, raised, id, 0, NULL, CASE WHEN note = 'They have got up since.' THEN raised END
    FROM alerts WHERE cause = 'fall' AND closed IS NULL;
"""
_VERSION_3 = """
CREATE TABLE IF NOT EXISTS walks (
    resident TEXT NOT NULL, start REAL NOT NULL, end REAL NOT NULL, steps INTEGER NOT NULL, cadence REAL NOT NULL,
    PRIMARY KEY (resident, start)
) WITHOUT ROWID;
CREATE TABLE IF NOT EXISTS heart_rates (
    resident TEXT NOT NULL, minute REAL NOT NULL, bpm REAL NOT NULL, PRIMARY KEY (resident, minute)
) WITHOUT ROWID;
CREATE TABLE IF NOT EXISTS days (
    resident TEXT NOT NULL, day TEXT NOT NULL, steps INTEGER NOT NULL, bouts INTEGER NOT NULL, walking_s REAL NOT NULL,
    longest_bout_s REAL NOT NULL, cadence REAL, rises INTEGER NOT NULL, rise_s REAL, PRIMARY KEY (resident, day)
) WITHOUT ROWID;
"""
# An alert that was closed has no outcome, and what the webhook had accepted of one is not sent again.
_VERSION_4 = """
ALTER TABLE alerts ADD COLUMN resolved REAL;
ALTER TABLE alerts ADD COLUMN outcome TEXT NOT NULL DEFAULT '';
ALTER TABLE alerts ADD COLUMN remark TEXT NOT NULL DEFAULT '';
ALTER TABLE alerts ADD COLUMN room TEXT NOT NULL DEFAULT '';
ALTER TABLE alerts ADD COLUMN detail TEXT NOT NULL DEFAULT '';
ALTER TABLE alerts ADD COLUMN tier INTEGER NOT NULL DEFAULT 1;
ALTER TABLE alerts ADD COLUMN is_repeat INTEGER NOT NULL DEFAULT 0;
ALTER TABLE alerts ADD COLUMN steps TEXT NOT NULL DEFAULT '[]';
ALTER TABLE alerts ADD COLUMN receipts TEXT NOT NULL DEFAULT '{}';
ALTER TABLE alerts ADD COLUMN covers TEXT NOT NULL DEFAULT '[]';
UPDATE alerts SET is_repeat = 1 WHERE kind = 'still_down';
UPDATE alerts SET covers = printf('[["%s", "%s"]]', resident, substr(cause, 1, instr(cause, ' ') - 1))
    WHERE kind IN ('wearable_silent', 'battery_low') AND resident != '' AND closed IS NULL;
UPDATE alerts SET resolved = closed, outcome = CASE state WHEN 'cancelled' THEN 'all_right' ELSE '' END;
UPDATE alerts SET receipts = printf('{"webhook": [%d, %f, "%s"]}', deliveries, coalesce(delivered, 0), kind)
    WHERE deliveries > 0;
CREATE INDEX alerts_by_time ON alerts (raised, kind, outcome, state, due, closed, is_repeat);
CREATE INDEX alerts_by_resolution ON alerts (resolved);
CREATE INDEX alerts_by_resident ON alerts (resident, raised);
ALTER TABLE falls ADD COLUMN ended REAL;
CREATE TABLE pauses (
    resident TEXT NOT NULL, placement TEXT NOT NULL, until REAL NOT NULL, carer TEXT NOT NULL,
    PRIMARY KEY (resident, placement)
);
"""
MIGRATIONS = (_VERSION_1, _VERSION_2, _VERSION_3, _VERSION_4)
SCHEMA_VERSION = len(MIGRATIONS)
TABLES_BY_RESIDENT = ("alerts", "falls", "pauses", "events", "walks", "heart_rates", "days")
